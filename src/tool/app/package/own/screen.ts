// Which of a package's own files are private: those that stay out, and those that go in and are named.

import { join, relative } from 'node:path';
import { childrenOf, type Entry } from '../../../../runtime/box/entry.js';
import { joinPath } from '../../../../runtime/box/path.js';
import { quote } from '../../../../runtime/system/errors.js';
import { isInstalled, type Package } from '../../../scan/packages.js';
import { SOURCE_FILE } from '../../../scan/parse.js';
import type { Files } from '../../installed/files.js';
import type { IgnoredFile, PackageSummary } from '../../source/summary.js';
import { dockerIgnores } from './docker-ignored.js';
import { type GitAnswers, gitIgnores } from './git-ignored.js';
import { type Ignores, parentOf } from './ignore-files.js';
import { reasonToLeaveOut } from './left-out.js';
import type { Listed } from './listed.js';
import { npmIgnores } from './npm-rules.js';
import { pairLogs } from './sqlite-logs.js';

export interface Screened {
  /** What stays out by default, each with why. A folder's path ends in `/`. */
  leftOut: Map<string, string>;
  /** The highest paths that git ignores, and that go in all the same. */
  ignored: string[];
  /** Each file that goes in though it is ignored. */
  ignoredFiles: IgnoredFile[];
  warnings: string[];
}

export interface Screen {
  /** Asked of each folder before what it holds. `shown` is the path, with `/` after a folder's. */
  isScreenedOut(path: string, shown: string, entry: Entry): boolean;
  /** Whether a folder that stays out has to be there all the same, empty. */
  staysEmpty(shown: string): boolean;
  /** Once it is known which files go in. It takes SQLite's logs out of them, or adds them. */
  result(files: Files): Screened;
}

function notClosed(log: string): string {
  const database = quote(log.replace(/-\w+$/, ''));
  return `The database ${database} was not closed, and was packed with ${quote(log)}. Stop what is using it, close it with: sqlite3 ${database} 'PRAGMA quick_check', and build again.`;
}

function resultOf(dir: string, files: Files, found: Omit<Screened, 'warnings'>): Screened {
  const logs = pairLogs(files, found.leftOut);
  return {
    leftOut: found.leftOut,
    ignored: found.ignored.filter((path) => files.has(path.replace(/\/$/, ''))),
    ignoredFiles: found.ignoredFiles.filter(({ path }) => files.has(path)),
    warnings: logs.map((path) => notClosed(relative('', join(dir, path)))),
  };
}

/** The highest folder above a path that is ignored as a whole. */
function ignoredFolder(shown: string, ignores: Ignores): string | undefined {
  const folder = parentOf(shown);
  return folder !== '' && ignores(folder) ? (ignoredFolder(folder, ignores) ?? folder) : undefined;
}

/** A rule such as `logs/*` names all that a folder holds, and not the folder. */
function holdsOnlyIgnoredData(shown: string, entry: Entry, ignores: Ignores): boolean {
  const children = entry.kind === 'folder' ? childrenOf(entry) : [];
  const isIgnoredData = ([name, { kind }]: [string, Entry]): boolean =>
    !SOURCE_FILE.test(name) && ignores(shown + name + (kind === 'folder' ? '/' : ''));
  return children.length > 0 && children.every(isIgnoredData);
}

/** The packages of one build give the same `answers`, so that git runs once for a workspace. */
export async function openScreen(
  { dir }: Package,
  needed: readonly string[],
  listed: Listed,
  answers: GitAnswers,
): Promise<Screen> {
  const found: Omit<Screened, 'warnings'> = { leftOut: new Map(), ignored: [], ignoredFiles: [] };
  const result = (files: Files): Screened => resultOf(dir, files, found);
  // An installed package holds no secret of the user's.
  if (isInstalled(dir)) return { isScreenedOut: () => false, staysEmpty: () => false, result };
  const [git, npm] = await Promise.all([gitIgnores(dir, answers), npmIgnores(dir)]);
  const ignorers = [
    ['git', git],
    ['.npmignore', npm],
    ['.dockerignore', dockerIgnores(dir)],
  ] as const;

  function reasonFor(path: string, shown: string, entry: Entry): string | undefined {
    if (entry.kind === 'folder' && needed.some((each) => each.startsWith(shown))) return undefined;
    if (entry.kind === 'file' && listed.isWithheld(path)) return 'npm pack ignores it';
    const isIgnored = (): boolean => git(shown) || holdsOnlyIgnoredData(shown, entry, git);
    return reasonToLeaveOut(path, entry, isIgnored, ignoredFolder(shown, git) !== undefined);
  }

  function noteIgnored(shown: string): void {
    if (git(shown) && ignoredFolder(shown, git) === undefined) found.ignored.push(shown);
    const ignorer = shown.endsWith('/') ? undefined : ignorers.find(([, ignores]) => ignores(shown));
    if (ignorer) found.ignoredFiles.push({ path: shown, by: ignorer[0], folder: ignoredFolder(shown, ignorer[1]) });
  }

  return {
    isScreenedOut(path, shown, entry) {
      const reason = reasonFor(path, shown, entry);
      if (reason) found.leftOut.set(shown, reason);
      else noteIgnored(shown);
      return reason !== undefined;
    },
    staysEmpty: (shown) => found.leftOut.get(shown) === 'logs',
    result,
  };
}

/** For the summary, from each own package by its folder in the tree. A package below another is in the lists of both. */
export function privateFiles(
  owns: ReadonlyMap<string, Screened>,
): Pick<PackageSummary, 'leftOut' | 'ignored' | 'ignoredFiles'> {
  const [leftOut, ignored] = [new Map<string, string>(), new Set<string>()];
  const ignoredFiles = new Map<string, IgnoredFile>();
  for (const [top, own] of owns) {
    for (const [path, reason] of own.leftOut) leftOut.set(joinPath(top, path), reason);
    for (const path of own.ignored) ignored.add(joinPath(top, path));
    for (const { path, by, folder } of own.ignoredFiles)
      ignoredFiles.set(joinPath(top, path), { path: joinPath(top, path), by, folder: folder && joinPath(top, folder) });
  }
  return {
    leftOut: [...leftOut].map(([path, reason]) => ({ path, reason })),
    ignored: [...ignored],
    ignoredFiles: [...ignoredFiles.values()],
  };
}
