// Checks of whole files and bodies. They pause after each chunk, for a caller that must not block.
import { CHUNK_SIZE } from '../box/entry.js';
import { nodeCrypto, nodeZlib } from '../system/builtins.js';
import type { FileBytes } from '../system/bytes.js';
import { chunksOfRange } from '../system/hash-range.js';
import type { PackedFile } from './packed-file.js';
import type { Payload } from './payload.js';
import { crc32Of } from './stored.js';

export type Check = Generator<undefined, boolean, void>;

/** The result of a check, with no pause. */
export function passes(check: Check): boolean {
  for (;;) {
    const { done, value } = check.next();
    if (done) return value;
  }
}

function* bodyChunks({ bytes, start, trailer: { bodyLength } }: Payload): Iterable<Buffer> {
  const { fd } = bytes as Partial<FileBytes>;
  if (fd !== undefined) return yield* chunksOfRange(fd, start, bodyLength);
  for (let at = 0; at < bodyLength; at += CHUNK_SIZE)
    yield bytes.readSync(start + at, Math.min(CHUNK_SIZE, bodyLength - at));
}

/** Whether every byte before the trailer is as it was written. */
export function* checkBody(payload: Payload): Check {
  const hash = nodeCrypto().createHash('sha256');
  for (const chunk of bodyChunks(payload)) {
    hash.update(chunk);
    yield;
  }
  return hash.digest().equals(payload.trailer.bodySha256);
}

/** Whether a file as a whole matches its record. A piece that does not match throws, as at any read. */
export function* checkFile(file: PackedFile): Check {
  const hash = nodeCrypto().createHash('sha256');
  let sum = 0;
  for (const chunk of file.chunksSync(0, file.size)) {
    hash.update(chunk);
    sum = nodeZlib().crc32(chunk, sum);
    yield;
  }
  return hash.digest().equals(file.sha256) && sum === crc32Of(file);
}
