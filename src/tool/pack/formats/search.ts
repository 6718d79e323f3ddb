import { readSync } from 'node:fs';
import { CHUNK_SIZE } from '../../../runtime/box/entry.js';
import type { FileBytes } from '../../../runtime/system/bytes.js';

export interface Stretch {
  start: number;
  end: number;
}

/** Every position of an ASCII text in a stretch of a file, which is never in memory as a whole. */
export function positionsOf(text: string, { fd }: FileBytes, { start, end }: Stretch): number[] {
  const buffer = Buffer.allocUnsafe(CHUNK_SIZE + text.length - 1);
  const positions: number[] = [];
  for (let position = start; position < end; position += CHUNK_SIZE) {
    const chunk = buffer.subarray(0, readSync(fd, buffer, 0, Math.min(buffer.length, end - position), position));
    for (let at = chunk.indexOf(text); at >= 0; at = chunk.indexOf(text, at + 1)) positions.push(position + at);
  }
  return positions;
}
