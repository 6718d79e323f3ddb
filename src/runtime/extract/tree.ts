// Making and replacing things at a destination, never through a link.
import type { Stats } from 'node:fs';
import { nodeFs } from '../system/builtins.js';
import { codeOf } from '../system/errors.js';
import { look } from '../system/look.js';
import { removing } from '../system/remove.js';
import { renameOver, swapAside } from '../system/temporary.js';
import { pathUnder } from './inventory.js';
import { judgeName } from './names.js';
import type { Work } from './work.js';

/** Whether two looks at a path saw the same thing, untouched in between. */
export function isUnchanged(before: Stats | undefined, now: Stats | undefined): boolean {
  if (!before || !now) return before === now;
  return (
    before.ino === now.ino &&
    before.size === now.size &&
    before.mtimeMs === now.mtimeMs &&
    before.ctimeMs === now.ctimeMs
  );
}

/** Makes a folder, or accepts one that another process has just made. */
export function makeFolder(path: string, mode: number): void {
  try {
    nodeFs().mkdirSync(path, mode);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST' || !look(path)?.isDirectory()) throw error;
  }
}

/** Whether a path read from a record names something that extraction could have made, with no link on the way to it. */
export function isReachable(dir: string, path: string): boolean {
  let at = dir;
  for (const part of path.split('/')) {
    if (judgeName(part) !== 'fit' || (at !== dir && !look(at)?.isDirectory())) return false;
    at = pathUnder(at, part);
  }
  return true;
}

/** Puts `temporary` in the place of whatever is at `target`, and adds what that held to `removed`. */
export function* swapIn(temporary: string, target: string, label: string, removed: string[]): Work {
  const old = look(target);
  if (!old || !(old.isDirectory() || look(temporary)?.isDirectory())) return renameOver(temporary, target);
  // No rename puts a file over a folder or the reverse, so the old one steps aside first.
  yield* removing(swapAside(temporary, target), label, removed);
}
