// What is mounted below a destination is someone else's volume, so 'verbatim' refuses before it would meet one.
import { nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { listFolder, look } from '../system/look.js';
import { isBelow, mountPointsBelow, readMountTable } from '../system/mounts.js';
import { isAtOrBelow } from '../system/paths.js';
import type { Work } from './work.js';

/** What a plan takes away. Real paths, as bytes where a name need not be UTF-8. */
export interface Losses {
  /** Each goes with all that it holds. */
  readonly removed: readonly (string | Buffer)[];
  /** Files that get the box's content. */
  readonly overwritten: readonly string[];
}

/** A folder at or below `path` that is on another device. Files do not count: overlayfs gives them their layer's. */
function* otherDeviceIn(path: string | Buffer, device: number | undefined): Work<string | undefined> {
  yield;
  try {
    const found = look(path);
    if (!found?.isDirectory()) return undefined;
    if (found.dev !== device) return path.toString();
    for (const child of listFolder(path)) {
      const point = yield* otherDeviceIn(child.path, device);
      if (point) return point;
    }
  } catch {
    // A folder that cannot be read is for the removal to unlock or report.
  }
  return undefined;
}

/** The topmost folder on the way from `dir` to `folder` that is on another device. */
function otherDeviceAbove(dir: string, folder: string, device: number | undefined): string | undefined {
  if (!isBelow(folder, dir)) return undefined;
  const above = otherDeviceAbove(dir, nodePath().dirname(folder), device);
  return above ?? ((look(folder)?.dev ?? device) === device ? undefined : folder);
}

function* findCrossing(dir: string, { removed, overwritten }: Losses, table: string): Work<string | undefined> {
  const paths = removed.map(String);
  const isTouched = (point: string): boolean =>
    overwritten.includes(point) || paths.some((path) => isAtOrBelow(path, point) || isAtOrBelow(point, path));
  let point = mountPointsBelow(dir, table).find(isTouched);
  const device = look(dir)?.dev;
  for (const folder of new Set(paths.map((path) => nodePath().dirname(path)))) {
    point ??= otherDeviceAbove(dir, folder, device);
  }
  for (const path of removed) point ??= yield* otherDeviceIn(path, device);
  return point;
}

/** Throws if a loss is, holds or lies in a mount below `dir`. `dir` itself may be a mount point. */
export function* assertNoMountCrossed(dir: string, losses: Losses, table: string = readMountTable()): Work {
  const point = yield* findCrossing(dir, losses, table);
  if (point === undefined) return;
  throw boxError(
    'EINVAL',
    `'verbatim' would delete what is mounted at ${quote(point)}. Mount it outside ${quote(dir)}, or use 'if-unmodified' or 'always'.`,
  );
}
