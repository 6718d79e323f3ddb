// Cuts an executable into blocks at places that its content chooses, so that bytes which have only moved make the same
// blocks. `release` cuts the new file and an app cuts its own: all of this is part of release.json's format.
import { sha256 } from '../box/content.js';
import type { Bytes } from '../system/bytes.js';
import { fileTimes, timeEraser } from './file-times.js';

export interface Cut {
  start: number;
  length: number;
  /** The same for two blocks that differ in nothing but file times. */
  key: string;
}

const SMALLEST_BLOCK = 32 << 10;
export const LARGEST_BLOCK = 512 << 10;
const KEY_SIZE = 10;
const WINDOW = 8 * LARGEST_BLOCK;

/** A number for each value of a byte. */
const gearTable = (): Int32Array =>
  Int32Array.from({ length: 256 }, (_, byte) => sha256(Buffer.of(byte)).readInt32LE());

/** A block ends where the top 16 bits of a rolling hash of the last 32 bytes are zero. */
function blockLength(rest: Buffer, gear: Int32Array): number {
  const limit = Math.min(rest.length, LARGEST_BLOCK);
  for (let at = SMALLEST_BLOCK, hash = 0; at < limit; at++) {
    hash = ((hash << 1) + (gear[rest[at] as number] as number)) | 0;
    if (hash >>> 16 === 0) return at + 1;
  }
  return limit;
}

export async function* cutBlocks(bytes: Bytes): AsyncIterable<Cut> {
  const gear = gearTable();
  const eraseTimes = timeEraser(fileTimes(bytes));
  for (let start = 0, isLast = false; !isLast; ) {
    let rest = await bytes.read(start, WINDOW);
    isLast = rest.length < WINDOW;
    eraseTimes(rest, start);
    while (rest.length >= (isLast ? 1 : LARGEST_BLOCK)) {
      const length = blockLength(rest, gear);
      yield { start, length, key: sha256(rest.subarray(0, length)).toString('hex', 0, KEY_SIZE) };
      start += length;
      rest = rest.subarray(length);
    }
  }
}
