// Which files of a project's own folder, or of a package of its workspace, go into an executable.
import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { Entry } from '../../../../runtime/box/entry.js';
import { heldFolder } from '../../../../runtime/box/memory.js';
import { globMatcher, hasWildcard } from '../../../../runtime/system/glob.js';
import { isAtOrBelow } from '../../../../runtime/system/paths.js';
import { isTemporaryName } from '../../../../runtime/system/temporary.js';
import { isInstalled, type Package } from '../../../scan/packages.js';
import { type Files, leftoversOf, listFiles } from '../../installed/files.js';
import { gitIgnore, isMatched, parseRules } from './git-ignored.js';
import { reasonToLeaveOut } from './left-out.js';

export interface OwnFiles {
  files: Files;
  /** What stays out by default, each with why. A folder's path ends in `/`. */
  leftOut: Map<string, string>;
  /** The highest paths that git ignores, and that go in all the same. */
  ignored: string[];
  /** The links that lead out of the package, each with where to. */
  links: Map<string, string>;
}

export interface Choice {
  exclude: readonly string[];
  /** Paths that go in whatever else says. */
  add: readonly string[];
  /** Files that the app imports, and so needs whatever `files` says. */
  needed: readonly string[];
}

/** What package managers and version control keep in a project. */
const NOT_OF_THE_APP = /(?:^|\/)(?:node_modules|\.yarn|\.pnpm-store|\.hg|\.svn|\.jj)$/;

const isAtOrIn = (path: string, folder: string): boolean => `${path}/`.startsWith(`${folder}/`);

/** As npm reads `files`: from the package's folder, with what it always takes. An addon is taken as it was compiled here. */
function listedBy(
  { dir, manifest }: Package,
  needed: readonly string[],
): { has(path: string): boolean; mayHold(folder: string): boolean } {
  // An installed package has been through `files` already, and what was made since is needed.
  if (!Array.isArray(manifest.files) || isInstalled(dir)) return { has: () => true, mayHold: () => true };
  const given = manifest.files.map((glob) =>
    String(glob)
      .replace(/^(!?)(?:\.?\/)*/, '$1/')
      .replace(/\/\*$/, '/**')
      .replace(/^\/\.?$/, '/**'),
  );
  const addons = existsSync(join(dir, 'binding.gyp')) ? ['/build/Release'] : [];
  const commands = typeof manifest.bin === 'string' ? [manifest.bin] : Object.values(manifest.bin ?? {});
  const always = [...needed, 'package.json', manifest.main, ...commands]
    .filter((path) => typeof path === 'string')
    .map(posix.normalize);
  const rules = parseRules([...given, ...addons], (path) => path);
  const starts = [...given, ...addons].filter((glob) => glob.startsWith('/')).map((glob) => glob.slice(1).split('/'));
  const leadsTo = (parts: string[], folder: string): boolean =>
    folder.split('/').every((part, at) => parts.slice(0, at + 1).some(hasWildcard) || parts[at] === part);
  return {
    has: (path) => always.includes(path) || /^(?:readme|licen[cs]e)[^/]*$/i.test(path) || isMatched(rules, path),
    mayHold: (folder) =>
      always.some((path) => isAtOrIn(path, folder)) || starts.some((parts) => leadsTo(parts, folder)),
  };
}

export function ownFiles(item: Package, { exclude, add, needed }: Choice): OwnFiles {
  const { dir } = item;
  const result: Omit<OwnFiles, 'files'> = { leftOut: new Map(), ignored: [], links: new Map() };
  const [isExcluded, isLeftover, listed, git] = [
    globMatcher(exclude),
    leftoversOf(dir),
    listedBy(item, needed),
    gitIgnore(dir),
  ];
  /** Folders that are entered only for what they may hold. */
  const passages = new Set<string>();
  const ignoredFolders: string[] = [];

  function isScreenedOut(path: string, shown: string, entry: Entry): boolean {
    const isInOutput = ignoredFolders.some((folder) => path.startsWith(folder));
    const isIgnored = (): boolean => (isInOutput || git.matches(shown)) && !git.isTracked(shown);
    // An installed package holds no secret of the user's.
    const reason = isInstalled(dir) ? undefined : reasonToLeaveOut(path, entry, isIgnored, isInOutput);
    const isNeededFolder = needed.some((each) => each.startsWith(`${path}/`));
    if (reason && !isNeededFolder) result.leftOut.set(shown, reason);
    else if (!isInOutput && !isInstalled(dir) && isIgnored()) {
      result.ignored.push(shown);
      if (entry.kind === 'folder') ignoredFolders.push(shown);
    }
    return result.leftOut.has(shown);
  }

  function noteLink(path: string, { disk }: Entry): void {
    const isBelowLink = [...result.links.keys()].some((link) => isAtOrIn(path, link));
    if (disk && !isBelowLink && !isAtOrBelow(disk.realPath, dir)) result.links.set(path, disk.realPath);
  }

  function isWanted(path: string): boolean {
    const isForeign = isInstalled(dir) ? path === 'node_modules' : NOT_OF_THE_APP.test(path);
    if (isForeign || isExcluded(path) || isLeftover(path) || isTemporaryName(posix.basename(path))) return false;
    return listed.has(path) || listed.has(`${path}/`) || listed.mayHold(path);
  }

  const closed: string[] = [];
  const files = listFiles(dir, (path, find) => {
    if (add.some((each) => isAtOrIn(path, each))) return find();
    const leadsToAdded = add.some((each) => isAtOrIn(each, path));
    const entry = isWanted(path) && !closed.some((folder) => isAtOrIn(path, folder)) ? find() : undefined;
    const shown = entry?.kind === 'folder' ? `${path}/` : path;
    if (
      entry &&
      !isExcluded(shown) &&
      (entry.kind === 'folder' || listed.has(path)) &&
      !isScreenedOut(path, shown, entry)
    ) {
      if (!listed.has(shown)) passages.add(path);
      noteLink(path, entry);
      return entry;
    }
    if (leadsToAdded) closed.push(path);
    // The app may count on the folder being there.
    return leadsToAdded ? find() : result.leftOut.get(shown) === 'logs' ? heldFolder(0o755, 0) : undefined;
  });
  const filePaths = passages.size > 0 ? [...files.keys()].filter((path) => !passages.has(path)) : [];
  for (const folder of passages) if (!filePaths.some((path) => isAtOrIn(path, folder))) files.delete(folder);
  return { ...result, files, ignored: result.ignored.filter((path) => files.has(path.replace(/\/$/, ''))) };
}
