import { nodeCrypto, nodeFs } from './builtins.js';

const READ_SIZE = 256 << 10;

/** A stretch of an open file. Each chunk takes the place of the last, as fresh memory costs more than hashing does. */
export function* chunksOfRange(fd: number, start: number, length: number): Iterable<Buffer> {
  const buffer = Buffer.allocUnsafe(READ_SIZE);
  for (let at = 0, count = 1; at < length && count > 0; at += count) {
    count = nodeFs().readSync(fd, buffer, 0, Math.min(READ_SIZE, length - at), start + at);
    yield buffer.subarray(0, count);
  }
}

/** The SHA-256 of a stretch of an open file. */
export function hashRange(fd: number, start: number, length: number): Buffer {
  const hash = nodeCrypto().createHash('sha256');
  for (const chunk of chunksOfRange(fd, start, length)) hash.update(chunk);
  return hash.digest();
}
