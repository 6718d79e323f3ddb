// What is mounted below a folder is someone else's volume.
import type { Stats } from 'node:fs';
import { nodeFs, nodePath } from './builtins.js';
import { isAtOrBelow } from './paths.js';

interface Mount {
  readonly id: string;
  readonly parent: string;
  readonly point: string;
}

export const isBelow = (path: string, folder: string): boolean => path !== folder && isAtOrBelow(path, folder);

/** Only Linux has one, and only it shows a bind mount of the same disk, whose device number is that of its folder. */
export function readMountTable(): string {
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

/** Whether what was found at a path is a mount point. */
export type IsMount = (path: string, found: Stats) => boolean;

/** For paths below the real folder `dir`. Only folders count by their device: overlayfs gives files their layer's. */
export function mountsBelow(dir: string): IsMount {
  let points: string[] | undefined;
  return (path, found) => {
    points ??= mountPointsBelow(dir, readMountTable());
    if (points.includes(path)) return true;
    return found.isDirectory() && found.dev !== nodeFs().statSync(nodePath().dirname(path)).dev;
  };
}
