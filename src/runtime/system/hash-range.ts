import { nodeCrypto, nodeFs } from './builtins.js';

const READ_SIZE = 256 << 10;

/** The SHA-256 of a stretch of an open file. One small buffer serves, as fresh memory costs more than hashing does. */
export function hashRange(fd: number, start: number, length: number): Buffer {
  const hash = nodeCrypto().createHash('sha256');
  const buffer = Buffer.allocUnsafe(READ_SIZE);
  for (let at = 0, count = 1; at < length && count > 0; at += count) {
    count = nodeFs().readSync(fd, buffer, 0, Math.min(READ_SIZE, length - at), start + at);
    hash.update(buffer.subarray(0, count));
  }
  return hash.digest();
}
