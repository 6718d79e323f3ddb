// What is mounted below a destination is someone else's volume, so 'verbatim' removes nothing of it.
import { nodeFs, nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { isAtOrBelow } from '../system/paths.js';
import { listFolder, look } from './tree.js';
import type { Work } from './work.js';

interface Mount {
  readonly id: string;
  readonly parent: string;
  readonly point: string;
}

/** What a plan takes away. Real paths, as bytes where a name need not be UTF-8. */
export interface Losses {
  /** Each goes with all that it holds. */
  readonly removed: readonly (string | Buffer)[];
  /** Files that get the box's content. */
  readonly overwritten: readonly string[];
}

const isBelow = (path: string, folder: string): boolean => path !== folder && isAtOrBelow(path, folder);

/** Only Linux has one, and only it shows a bind mount of the same disk, whose device number is that of its folder. */
function readMountTable(): string {
  try {
    return process.platform === 'linux' ? nodeFs().readFileSync('/proc/self/mountinfo', 'utf8') : '';
  } catch {
    return '';
  }
}

/** A line of proc_pid_mountinfo(5): id, parent's id, device, root, mount point. Blanks and `\` are in octal. */
function parseMount(line: string): Mount {
  const [id = '', parent = '', , , escaped = ''] = line.split(' ');
  const point = escaped.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
  return { id, parent, point };
}

/** The mount points below `dir` in a table, less those that a later mount over a folder above them has hidden. */
export function mountPointsBelow(dir: string, table: string): string[] {
  const mounts = table.split('\n').filter(Boolean).map(parseMount);
  function isHidden({ id, parent, point }: Mount): boolean {
    // A process keeps its root whatever is mounted over it.
    if (mounts.some((other) => other.parent === parent && other.point !== '/' && isBelow(point, other.point)))
      return true;
    const holder = mounts.find((other) => other.id === parent && other.id !== id);
    return holder !== undefined && isHidden(holder);
  }
  return mounts.filter((mount) => isBelow(mount.point, dir) && !isHidden(mount)).map(({ point }) => point);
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
