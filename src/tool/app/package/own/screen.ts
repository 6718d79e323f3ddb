// Which of a package's own files are private: those that stay out, and those that go in and are named.

import type { Entry } from '../../../../runtime/box/entry.js';
import { joinPath } from '../../../../runtime/box/path.js';
import { isInstalled, type Package } from '../../../scan/packages.js';
import type { Files } from '../../installed/files.js';
import type { PackageSummary } from '../../source/summary.js';
import { gitIgnore } from './git-ignored.js';
import { reasonToLeaveOut } from './left-out.js';

export interface Screened {
  /** What stays out by default, each with why. A folder's path ends in `/`. */
  leftOut: Map<string, string>;
  /** The highest paths that git ignores, and that go in all the same. */
  ignored: string[];
}

export interface Screen {
  /** Asked of each folder before what it holds. `shown` is the path, with `/` after a folder's. */
  isScreenedOut(path: string, shown: string, entry: Entry): boolean;
  /** Whether a folder that stays out has to be there all the same, empty. */
  staysEmpty(shown: string): boolean;
  /** Once it is known which files go in. */
  result(files: Files): Screened;
}

export async function openScreen({ dir }: Package, needed: readonly string[]): Promise<Screen> {
  const result: Screened = { leftOut: new Map(), ignored: [] };
  const git = gitIgnore(dir);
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

  return {
    isScreenedOut,
    staysEmpty: (shown) => result.leftOut.get(shown) === 'logs',
    result: (files) => ({ ...result, ignored: result.ignored.filter((path) => files.has(path.replace(/\/$/, ''))) }),
  };
}

/** For the summary, from each own package by its folder in the tree. */
export function privateFiles(owns: ReadonlyMap<string, Screened>): Pick<PackageSummary, 'leftOut' | 'ignored'> {
  const all = [...owns];
  return {
    leftOut: all.flatMap(([folder, { leftOut }]) =>
      [...leftOut].map(([path, reason]) => ({ path: joinPath(folder, path), reason })),
    ),
    ignored: all.flatMap(([folder, { ignored }]) => ignored.map((path) => joinPath(folder, path))),
  };
}
