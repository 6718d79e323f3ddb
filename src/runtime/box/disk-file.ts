import type { Stats } from 'node:fs';
import { nodeFs } from '../system/builtins.js';
import { type FileBytes, fileBytes } from '../system/bytes.js';
import { boxError, quote } from '../system/errors.js';
import { CHUNK_SIZE, type FileEntry } from './entry.js';

export const diskAttributes = (stats: Stats): { mode: number; mtimeMs: number } => ({
  mode: stats.mode & 0o777,
  mtimeMs: Math.round(stats.mtimeMs),
});

/**
 * A file on disk as `stats` saw it. A read fails rather than give bytes of another version, or of two.
 * A class, as packing holds one for each file.
 */
export class DiskFile implements FileEntry {
  readonly kind = 'file';
  declare readonly size: number;
  declare readonly mode: number;
  declare readonly mtimeMs: number;
  declare readonly disk: { path: string; realPath: string };
  readonly #exactMtime: number;

  constructor(disk: { path: string; realPath: string }, stats: Stats) {
    Object.assign(this, { size: stats.size, disk }, diskAttributes(stats));
    this.#exactMtime = stats.mtimeMs;
  }

  #open(): FileBytes {
    const { path } = this.disk;
    return fileBytes(nodeFs().openSync(path, 'r'), path, this.size);
  }

  #unchanged({ fd, label }: FileBytes, chunk: Buffer, left: number): Buffer {
    const now = nodeFs().fstatSync(fd);
    const isWhole = chunk.length === Math.min(CHUNK_SIZE, left);
    if (isWhole && now.size === this.size && now.mtimeMs === this.#exactMtime) return chunk;
    throw boxError('ERR_BOX_CHANGED', `${quote(label)} changed while in use. Try again.`);
  }

  *chunksSync(start: number, end: number): Iterable<Buffer> {
    const file = this.#open();
    try {
      for (let at = start; at < end; at += CHUNK_SIZE) {
        yield this.#unchanged(file, file.readSync(at, Math.min(CHUNK_SIZE, end - at)), end - at);
      }
    } finally {
      file.close();
    }
  }

  async *chunks(start: number, end: number): AsyncIterable<Buffer> {
    const file = this.#open();
    try {
      for (let at = start; at < end; at += CHUNK_SIZE) {
        yield this.#unchanged(file, await file.read(at, Math.min(CHUNK_SIZE, end - at)), end - at);
      }
    } finally {
      file.close();
    }
  }
}
