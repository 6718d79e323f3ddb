// Looking at, making and removing things at a destination, never through a link.
import type { Stats } from 'node:fs';
import { nodeFs, nodePath } from '../system/builtins.js';
import { codeOf } from '../system/errors.js';
import { renameOver, swapAside } from '../system/temporary.js';
import { pathUnder } from './inventory.js';
import { judgeName } from './names.js';
import type { Work } from './work.js';

const IF_PRESENT = { throwIfNoEntry: false } as const;

export function look(path: string | Buffer): Stats | undefined {
  return nodeFs().lstatSync(path, IF_PRESENT);
}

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

/** What a folder holds. Paths are bytes, because a name on disk need not be UTF-8. */
export function listFolder(dir: string | Buffer): { name: string; path: Buffer }[] {
  const prefix = Buffer.concat([Buffer.from(dir), Buffer.from(nodePath().sep)]);
  const names = nodeFs().readdirSync(dir, 'buffer');
  return names.map((name) => ({ name: name.toString(), path: Buffer.concat([prefix, name]) }));
}

/** Removes a file, a link or a whole folder. Adds all but the folders to `removed`, with `label` for `path`. */
export function* removeTree(path: string | Buffer, label = '', removed: string[] = []): Work {
  const fs = nodeFs();
  const found = look(path);
  try {
    if (found?.isDirectory()) {
      if ((found.mode & 0o700) !== 0o700 && found.uid === process.geteuid?.()) fs.chmodSync(path, 0o700);
      for (const child of listFolder(path)) yield* removeTree(child.path, `${label}/${child.name}`, removed);
      fs.rmdirSync(path);
    } else if (found) {
      fs.unlinkSync(path);
      removed.push(label);
    }
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
  }
  yield;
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
  yield* removeTree(swapAside(temporary, target), label, removed);
}
