// Compressed bytes: framing those that are stored, making new ones, and checking those that a build left behind.

import type { FileEntry } from '../box/entry.js';
import type { Deflated } from '../payload/stored.js';
import { nodeCrypto, nodeStream, nodeZlib } from '../system/builtins.js';

/** RFC 1952: the magic, deflate, no flags, no time, no extra flags, an unknown system. */
const HEADER = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff];
const TRAILER_SIZE = 8;

export function framedSize(deflated: Deflated): number {
  return HEADER.length + deflated.size + TRAILER_SIZE;
}

/** A zip entry's deflate stream as a gzip member. Nothing is given out before the first piece is verified. */
export async function* gzipFrame(deflated: Deflated, plainSize: number): AsyncIterable<Buffer> {
  let header: Buffer | undefined = Buffer.from(HEADER);
  for await (const piece of deflated.chunks()) {
    if (header) yield header;
    header = undefined;
    yield piece;
  }
  const trailer = Buffer.alloc(TRAILER_SIZE);
  trailer.writeUInt32LE(deflated.crc32, 0);
  trailer.writeUInt32LE(plainSize % 2 ** 32, 4);
  yield trailer;
}

export function gzip(content: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    nodeZlib().gzip(content, (error, result) => (error ? reject(error) : resolve(result)));
  });
}

/** The SHA-256 of what a `.br` or `.gz` file unpacks to; empty if it does not unpack, or to more than `limit` bytes. */
export async function unpackedSha256(file: FileEntry, coding: 'br' | 'gzip', limit: number): Promise<Buffer> {
  const zlib = nodeZlib();
  const hash = nodeCrypto().createHash('sha256');
  const decoder = coding === 'br' ? zlib.createBrotliDecompress() : zlib.createGunzip();
  let size = 0;
  try {
    await nodeStream().promises.pipeline(file.chunks(0, file.size), decoder, async (chunks: AsyncIterable<Buffer>) => {
      for await (const chunk of chunks) {
        size += chunk.length;
        if (size > limit) throw new RangeError('Longer than the file that it stands for.');
        hash.update(chunk);
      }
    });
    return hash.digest();
  } catch {
    return Buffer.alloc(0);
  }
}
