// What --add and --exclude mean for the app, and for each package of its workspace.
import { relative, resolve } from 'node:path';
import { isAtOrIn, joinPath } from '../../../../runtime/box/path.js';
import { boxError, quote } from '../../../../runtime/system/errors.js';
import { globMatcher } from '../../../../runtime/system/glob.js';
import { isAtOrBelow, statIfPresent } from '../../../../runtime/system/paths.js';
import type { Package } from '../../../scan/packages.js';
import { pathFrom } from '../../installed/shape.js';
import type { Choice } from './own-files.js';

const notIn = (given: string, { dir }: Package): Error =>
  boxError(
    'ENOENT',
    `${quote(given)} is named by --add, but is not in ${quote(dir)} or a package of its workspace that it uses. Check the path.`,
  );

/** The full path of an `--add`. It is given from the working folder, or else from the package's. */
export function addedPath(given: string, app: Package): string {
  const paths = [resolve(given), resolve(app.dir, given)].filter((each) => statIfPresent(each));
  const path = paths.find((each) => isAtOrBelow(each, app.dir)) ?? paths[0];
  if (path === undefined) throw notIn(given, app);
  if (path !== app.dir) return path;
  throw boxError('ERR_USAGE', '--add takes a file or folder in the package, not all of it. Name what was left out.');
}

/** Throws for a path that lies in none of the own packages, whose folders are `dirs`. */
export function checkAdded(add: readonly string[], dirs: string[], app: Package): void {
  const stray = add.find((path) => !dirs.some((dir) => dir !== path && isAtOrBelow(path, dir)));
  if (stray !== undefined) throw notIn(relative('', stray), app);
}

/** A glob such as `src` may be meant for the app alone, so in another package it spares what Node has to load. */
export function choiceFor(
  item: Package,
  app: Package,
  { exclude, add }: Record<'exclude' | 'add', readonly string[]>,
  needed: string[],
): Choice {
  const matches = globMatcher(exclude);
  const folder = pathFrom(app.dir, item.dir);
  const spared = [...needed, 'package.json'];
  const isExcludedThere = (path: string): boolean =>
    matches(folder.startsWith('..') ? joinPath('..', joinPath(item.name, path)) : joinPath(folder, path)) &&
    !spared.some((each) => isAtOrIn(each, path.replace(/\/$/, '')));
  return {
    isExcluded: item.dir === app.dir ? matches : isExcludedThere,
    add: add.filter((path) => path !== item.dir && isAtOrBelow(path, item.dir)).map((path) => pathFrom(item.dir, path)),
    needed,
  };
}
