import { nodeFs } from './builtins.js';

/** Writes all of `bytes`, at `position` or else where the file stands. One write may take only a part. */
export function writeAll(fd: number, bytes: Uint8Array, position?: number): void {
  for (let done = 0; done < bytes.length; ) {
    done += nodeFs().writeSync(fd, bytes, done, bytes.length - done, position === undefined ? null : position + done);
  }
}
