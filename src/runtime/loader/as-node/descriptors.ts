// The descriptors that this process was started with, beyond the standard three: a socket from systemd, a shell's `3<file`.
// Node marks them close-on-exec as it starts, and then opens its own among them.
import type { Stats } from 'node:fs';
import { readableSelf } from '../../find/self.js';
import { nodeFs } from '../../system/builtins.js';

/** Node marks these, and then all up to the first that is not open. The others reach a second start by themselves. */
const ALWAYS_MARKED = 16;

function statOf(file: number | string): Stats | undefined {
  try {
    return typeof file === 'number' ? nodeFs().fstatSync(file) : nodeFs().statSync(file);
  } catch {
    return undefined;
  }
}

const isSame = (one: Stats, other: Stats | undefined): boolean => one.ino === other?.ino && one.dev === other.dev;

/** An epoll or an eventfd is of no kind, and a kqueue has no inode. */
const isOfEventLoop = ({ mode, ino }: Stats): boolean => (mode & nodeFs().constants.S_IFMT) === 0 || ino === 0;

/** Call it before anything opens a file that stays open. */
export function inheritedDescriptors(): number[] {
  if (process.platform === 'win32') return [];
  const open = new Map<number, Stats>();
  for (let fd = 3; fd < ALWAYS_MARKED || open.has(fd - 1); fd++) {
    const stats = statOf(fd);
    if (stats) open.set(fd, stats);
  }
  const [self, nothing] = [readableSelf(), '/dev/null'].map(statOf);
  const [firstOwn = 3] = [...open].find(([, stats]) => isOfEventLoop(stats)) ?? [];
  // Node holds both ends of each of its pipes, which only Linux shows.
  const isOwnPipe = (fd: number, stats: Stats): boolean =>
    stats.isFIFO() &&
    ![0, 1, 2].some((standard) => isSame(stats, statOf(standard))) &&
    (process.platform !== 'linux' || [...open].some(([other, its]) => other !== fd && isSame(stats, its)));
  const isOwn = (fd: number, stats: Stats): boolean =>
    isOfEventLoop(stats) || isOwnPipe(fd, stats) || isSame(stats, self) || isSame(stats, nothing);
  return [...open].filter(([fd, stats]) => fd < firstOwn || !isOwn(fd, stats)).map(([fd]) => fd);
}
