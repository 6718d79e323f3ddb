// Whole-file reads and digests, built on an entry's chunks.
import { nodeCrypto } from '../system/builtins.js';
import { boxError } from '../system/errors.js';
import type { FileEntry } from './entry.js';

export const sha256 = (bytes: Uint8Array | string): Buffer => nodeCrypto().hash('sha256', bytes, 'buffer');

/** With the limit of `node:fs`. */
function allocateFor({ size }: FileEntry): Buffer {
  if (size < 2 ** 31) return Buffer.allocUnsafe(size);
  throw boxError('ERR_FS_FILE_TOO_LARGE', `A file of ${size} bytes is too large to read whole. Use createReadStream.`);
}

export function readAllSync(file: FileEntry): Buffer {
  let whole: Buffer | undefined;
  let filled = 0;
  for (const chunk of file.chunksSync(0, file.size)) {
    if (chunk.length === file.size) return chunk;
    whole ??= allocateFor(file);
    filled += chunk.copy(whole, filled);
  }
  return whole ?? Buffer.alloc(0);
}

/** `afterChunk` ends the read by throwing. */
export async function readAll(file: FileEntry, afterChunk?: () => void): Promise<Buffer> {
  const whole = allocateFor(file);
  let filled = 0;
  for await (const chunk of file.chunks(0, file.size)) {
    filled += chunk.copy(whole, filled);
    afterChunk?.();
  }
  return whole;
}

/** A file's SHA-256: from its source where that knows it, else by reading it. */
export function sha256Of(file: FileEntry): Buffer {
  if (file.sha256) return file.sha256;
  const hash = nodeCrypto().createHash('sha256');
  for (const chunk of file.chunksSync(0, file.size)) hash.update(chunk);
  return hash.digest();
}
