// A seal is the inode and ctime of everything in a tree, as they were when it was last found right. No program can set a
// ctime, so while both are the same the content is, and a warm start reads no file.
//
//   8 the count of paths, a double | 16 for each: inode and ctime, as doubles | the id, then each path, parted by NUL
import type { Stats } from 'node:fs';
import { look } from '../extract/tree.js';
import { nodeFs, nodePath } from '../system/builtins.js';
import { renameOver, sleepSync, temporaryPath } from '../system/temporary.js';

export interface Seal {
  /** The root, which is `''`, and all below it. */
  readonly paths: readonly string[];
  readonly stamps: Float64Array;
  /** A change within the clock tick in which the seal was written would not show, so that tick is not trusted. */
  readonly writtenMs: number;
}

/** Longer than a tick of the usual disks. On a coarser one, the newest files are read once more at the next start. */
const LONGEST_WAIT_MS = 16;

/** The seal at `path`, if it is for the content that `id` stands for. */
export function readSeal(path: string, id: string): Seal | undefined {
  try {
    const writtenMs = nodeFs().lstatSync(path).ctimeMs;
    const bytes = nodeFs().readFileSync(path);
    const count = bytes.readDoubleLE();
    const paths = bytes.toString('utf8', 8 + 16 * count).split('\0');
    if (paths.shift() !== id || paths.length !== count) return undefined;
    const stamps = new Float64Array(2 * count);
    bytes.copy(new Uint8Array(stamps.buffer), 0, 8);
    return { paths, stamps, writtenMs };
  } catch {
    return undefined;
  }
}

export function vouchesFor({ stamps, writtenMs }: Seal, index: number, found: Stats | undefined): boolean {
  return (
    found?.ino === stamps[2 * index] && found?.ctimeMs === stamps[2 * index + 1] && (found as Stats).ctimeMs < writtenMs
  );
}

/** Whether nothing under `root` has been touched since it was sealed. */
export function isIntact(root: string, seal: Seal | undefined): boolean {
  const prefix = root + nodePath().sep;
  // The root comes first and each folder before what it holds, so no look goes through a link.
  return !!seal?.paths.every((path, index) => vouchesFor(seal, index, look(index === 0 ? root : prefix + path)));
}

/** Makes a seal younger than the files that it vouches for, once the clock has moved on and at the latest at the exit. */
function ageLater(path: string, newest: number): void {
  const fs = nodeFs();
  function touch(): void {
    process.off('exit', touch);
    try {
      for (let waited = 0; waited < LONGEST_WAIT_MS && fs.lstatSync(path).ctimeMs <= newest; waited++) {
        if (waited > 0) sleepSync(1);
        fs.lutimesSync(path, new Date(), new Date());
      }
    } catch {
      // The tree has been removed since.
    }
  }
  if (process.listenerCount('exit') < process.getMaxListeners() - 2) process.on('exit', touch);
  setTimeout(touch, LONGEST_WAIT_MS).unref();
}

export function writeSeal(path: string, id: string, paths: readonly string[], stamps: Float64Array): void {
  const fs = nodeFs();
  const count = Buffer.alloc(8);
  count.writeDoubleLE(paths.length);
  const newest = stamps.reduce((most, value, at) => (at % 2 ? Math.max(most, value) : most), 0);
  const temporary = temporaryPath(path);
  try {
    const bytes = Buffer.concat([count, new Uint8Array(stamps.buffer), Buffer.from([id, ...paths].join('\0'))]);
    fs.writeFileSync(temporary, bytes, { flag: 'wx', mode: 0o600 });
    renameOver(temporary, path);
    if (fs.lstatSync(path).ctimeMs <= newest) ageLater(path, newest);
  } catch {
    // The files are right. Without a seal the next start only takes longer.
    fs.rmSync(temporary, { force: true });
  }
}
