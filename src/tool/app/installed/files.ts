// A package's files as a flat list, which is read from the disk once and can then be sifted for each target.
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { rootOf } from '../../../runtime/box/box.js';
import { diskBox } from '../../../runtime/box/disk.js';
import type { Entry, FolderEntry } from '../../../runtime/box/entry.js';
import { type HeldFolder, heldFolder, heldFolderAt } from '../../../runtime/box/memory.js';
import { joinPath } from '../../../runtime/box/path.js';
import { codeOf } from '../../../runtime/system/errors.js';
import { globMatcher } from '../../../runtime/system/glob.js';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import { isInstalled, type Package } from '../../scan/packages.js';

/** By path, each folder before what it holds. */
export type Files = Map<string, Entry>;

/** What node-gyp leaves beside an addon is large, and names this machine. */
const BUILD_LEFTOVERS = [
  '/build/{node_gyp_bins,Makefile,binding.Makefile,config.gypi}',
  '/build/**/*.target.mk',
  '/build/{Release,Debug}/{obj,obj.target,.deps,*.a}',
];

export function leftoversOf(dir: string): (path: string) => boolean {
  return existsSync(join(dir, 'binding.gyp')) ? globMatcher(BUILD_LEFTOVERS) : () => false;
}

/** A link back to a folder above it, within `dir`, is listed with nothing in it. */
function entryIn(folder: FolderEntry, name: string, dir: string): Entry | undefined {
  try {
    return folder.find(name);
  } catch (error) {
    const path = join(folder.disk?.path ?? dir, name);
    const realPath = codeOf(error) === 'ELOOP' && existsSync(path) ? realpathSync.native(path) : undefined;
    if (realPath === undefined || ![realPath, folder.disk?.realPath ?? ''].every((each) => isAtOrBelow(each, dir)))
      throw error;
    return { ...heldFolder(0o755, 0), disk: { path, realPath } };
  }
}

/** Links are followed. `take` gives the entry to list for a path, if any. It calls `find` only for what it may want. */
export function listFiles(
  dir: string,
  take: (path: string, find: () => Entry | undefined) => Entry | undefined,
): Files {
  const files: Files = new Map();
  function visit(folder: FolderEntry, prefix: string): void {
    for (const name of folder.names().sort()) {
      const path = joinPath(prefix, name);
      const entry = take(path, () => entryIn(folder, name, dir));
      if (entry) files.set(path, entry);
      if (entry?.kind === 'folder') visit(entry, path);
    }
  }
  visit(rootOf(diskBox(dir, { name: 'package' })), '');
  return files;
}

/** All of a package but its dependencies, which are placed one by one. */
export function wholePackage({ dir }: Package): Files {
  const isLeftover = leftoversOf(dir);
  return listFiles(dir, (path, find) => {
    try {
      return path === 'node_modules' || isLeftover(path) ? undefined : find();
    } catch (error) {
      // A link that leads nowhere is of no use to Node either, and is not the user's to mend.
      if (isInstalled(dir) && ['ENOENT', 'ELOOP'].includes(codeOf(error) ?? '')) return undefined;
      throw error;
    }
  });
}

export function filesWhere(files: Files, isKept: (path: string, entry: Entry) => boolean): Files {
  return new Map([...files].filter(([path, entry]) => isKept(path, entry)));
}

/** Puts files into a tree, below the folder `prefix`. */
export function placeFiles(root: HeldFolder, prefix: string, files: Iterable<[string, Entry]>): void {
  const top = heldFolderAt(root, prefix.split('/').filter(Boolean));
  const folders = new Map<string, HeldFolder>([['', top]]);
  for (const [path, entry] of files) {
    const slash = path.lastIndexOf('/');
    const [above, name] = [path.slice(0, Math.max(0, slash)), path.slice(slash + 1)];
    const parent = folders.get(above) ?? heldFolderAt(top, above.split('/'));
    folders.set(above, parent);
    if (entry.kind === 'file') parent.entries.set(name, entry);
    else if (!parent.entries.has(name)) parent.entries.set(name, heldFolder(entry.mode, 0));
  }
}

/** Asks about each package once. */
export function remembering<T>(ask: (item: Package) => T): (item: Package) => T {
  const known = new Map<string, T>();
  return (item) => {
    const answer = known.get(item.dir) ?? ask(item);
    known.set(item.dir, answer);
    return answer;
  };
}
