import { nodeFs } from './builtins.js';

/** Writes all of `bytes`, at `position` or else where the file stands. One write may take only a part. */
export function writeAll(fd: number, bytes: Uint8Array, position?: number): void {
  for (let done = 0; done < bytes.length; ) {
    done += nodeFs().writeSync(fd, bytes, done, bytes.length - done, position === undefined ? null : position + done);
  }
}

/** Makes a rename in a folder last through a power cut. */
export function flushFolder(path: string): void {
  const fs = nodeFs();
  try {
    const fd = fs.openSync(path, 'r');
    try {
      fs.fsyncSync(fd);
    } finally {
      fs.closeSync(fd);
    }
  } catch {
    // Windows and some file systems flush no folder.
  }
}
