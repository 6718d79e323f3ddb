import { posix } from 'node:path';
import type { Entry } from '../../../../runtime/box/entry.js';
import { heldFolder } from '../../../../runtime/box/memory.js';
import { isAtOrIn } from '../../../../runtime/box/path.js';
import { isAtOrBelow } from '../../../../runtime/system/paths.js';
import { isTemporaryName } from '../../../../runtime/system/temporary.js';
import { isInstalled, type Package } from '../../../scan/packages.js';
import { type Files, leftoversOf, listFiles } from '../../installed/files.js';
import type { GitAnswers } from './git-ignored.js';
import { listedBy } from './listed.js';
import { takeOutputModules } from './output-modules.js';
import { openScreen, type Screened } from './screen.js';

export interface OwnFiles extends Screened {
  files: Files;
  /** The links that lead out of the package, each with where to. */
  links: Map<string, string>;
  /** The real node_modules folders that are part of its output, and so go in with all their packages. */
  modules: string[];
}

export interface Choice {
  /** A folder is asked about with and without `/` at its end. */
  isExcluded(path: string): boolean;
  /** Paths that go in whatever else says. */
  add: readonly string[];
  /** Files that the app imports, and so needs whatever `files` says. */
  needed: readonly string[];
}

/** What package managers and version control keep in a project. */
const NOT_OF_THE_APP = /(?:^|\/)(?:node_modules|\.yarn|\.pnpm-store|\.hg|\.svn|\.jj)$/;

export async function ownFiles(
  item: Package,
  { isExcluded, add, needed }: Choice,
  answers: GitAnswers,
): Promise<OwnFiles> {
  const { dir } = item;
  const links = new Map<string, string>();
  const isLeftover = leftoversOf(dir);
  const listed = await listedBy(item, needed);
  const screen = await openScreen(item, needed, listed, answers);
  /** Folders that are entered only for what they may hold. */
  const passages = new Set<string>();

  function noteLink(path: string, { disk }: Entry): void {
    const isBelowLink = [...links.keys()].some((link) => isAtOrIn(path, link));
    if (disk && !isBelowLink && !isAtOrBelow(disk.realPath, dir)) links.set(path, disk.realPath);
  }

  function isWanted(path: string): boolean {
    const isForeign = isInstalled(dir) ? path === 'node_modules' : NOT_OF_THE_APP.test(path);
    if (isForeign || isExcluded(path) || isLeftover(path) || isTemporaryName(posix.basename(path))) return false;
    return listed.has(path) || listed.has(`${path}/`) || listed.mayHold(path);
  }

  const closed: string[] = [];
  const nested: string[] = [];
  const files = listFiles(dir, (path, find) => {
    if (path.endsWith('/node_modules') && !isInstalled(`${dir}/${path}`) && !isExcluded(`${path}/`)) nested.push(path);
    if (add.some((each) => isAtOrIn(path, each))) return find();
    const leadsToAdded = add.some((each) => isAtOrIn(each, path));
    const entry = isWanted(path) && !closed.some((folder) => isAtOrIn(path, folder)) ? find() : undefined;
    const shown = entry?.kind === 'folder' ? `${path}/` : path;
    if (
      entry &&
      !isExcluded(shown) &&
      (entry.kind === 'folder' || listed.has(path)) &&
      !screen.isScreenedOut(path, shown, entry)
    ) {
      if (!listed.has(shown)) passages.add(path);
      noteLink(path, entry);
      return entry;
    }
    if (leadsToAdded) closed.push(path);
    // The app may count on the folder being there.
    return leadsToAdded ? find() : screen.staysEmpty(shown) ? heldFolder(0o755, 0) : undefined;
  });
  const filePaths = passages.size > 0 ? [...files.keys()].filter((path) => !passages.has(path)) : [];
  for (const folder of passages) if (!filePaths.some((path) => isAtOrIn(path, folder))) files.delete(folder);
  const modules = takeOutputModules(dir, nested, files);
  return { ...screen.result(files), files, links, modules };
}
