// The links among the files of packages. One that leads to something packed stays a link. Any other stands for what it
// leads to, which is then packed in its place, once.
import { basename, dirname, join, posix } from 'node:path';
import type { Entry } from '../../../runtime/box/entry.js';
import { joinPath } from '../../../runtime/box/path.js';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import { isInstalled, type Package } from '../../scan/packages.js';
import type { Files } from './files.js';
import type { Layout } from './layout.js';
import { pathFrom } from './shape.js';

export interface Packed {
  filesAt(folder: string): Files;
  /** Those of the layout, and those among the files. */
  links: Map<string, string>;
  /** The path in the tree of a real file or folder, if it is there. */
  placeOf(path: string): string | undefined;
}

const isThroughLink = ({ disk }: Entry): boolean => !!disk && disk.path !== disk.realPath;

/** `listedIn` gives a package's files with links followed. */
export function packedFiles(layout: Layout, listedIn: (item: Package, folder: string) => Files): Packed {
  const links = new Map(layout.links);
  const folders = new Map([...layout.packages].map(([folder, { dir }]) => [dir, folder]));
  const files = new Map([...layout.packages].map(([folder, item]) => [folder, listedIn(item, folder)]));
  const copies = new Map<string, string>();

  function placeOf(real: string): string | undefined {
    for (let dir = real; dirname(dir) !== dir; dir = dirname(dir)) {
      const folder = folders.get(dir);
      const path = folder === undefined ? '' : pathFrom(dir, real);
      if (folder !== undefined && (path === '' || files.get(folder)?.has(path))) return joinPath(folder, path);
    }
    return copies.get(real);
  }

  function withoutLinks(folder: string, { dir }: Package, listed: Files): Files {
    const kept: Files = new Map();
    /** For each listed folder, its real path and where what it holds goes. */
    const parents = new Map([['.', { real: dir, at: '' }]]);
    for (const [path, entry] of listed) {
      const parent = parents.get(posix.dirname(path));
      if (!parent) continue;
      const real = entry.disk?.realPath ?? join(parent.real, posix.basename(path));
      const isLink = !!entry.disk && real !== join(parent.real, basename(entry.disk.path));
      const isOwnFolder =
        entry.kind === 'folder' && isAtOrBelow(real, dir) && !isInstalled(`${real.slice(dir.length)}/`);
      const spelt = joinPath(parent.at, posix.basename(path));
      // What is listed through a link to a folder of the same package is wanted, though not under its real name.
      const at = isLink && isOwnFolder ? pathFrom(dir, real) : spelt;
      const target = !isLink ? undefined : isOwnFolder ? joinPath(folder, at) : placeOf(real);
      if (target !== undefined && target !== joinPath(folder, spelt)) {
        links.set(joinPath(folder, spelt), target);
        if (!isOwnFolder) continue;
      }
      if (at !== '') kept.set(at, entry);
      if (entry.kind === 'folder') parents.set(path, { real, at });
      if (isThroughLink(entry) && !copies.has(real)) copies.set(real, joinPath(folder, at));
    }
    return kept;
  }

  for (const [folder, item] of layout.packages) {
    const listed = files.get(folder) as Files;
    if ([...listed.values()].some(isThroughLink)) files.set(folder, withoutLinks(folder, item, listed));
  }
  return { filesAt: (folder) => files.get(folder) as Files, links, placeOf };
}
