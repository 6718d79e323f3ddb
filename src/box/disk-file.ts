import type { Stats } from 'node:fs';
import { nodeFs } from './builtins.js';
import { type FileBytes, fileBytes } from './bytes.js';
import { CHUNK_SIZE, type FileEntry } from './entry.js';
import { boxError, quote } from './errors.js';

export function diskAttributes(stats: Stats): { mode: number; mtimeMs: number } {
  return { mode: stats.mode & 0o777, mtimeMs: Math.round(stats.mtimeMs) };
}

/** A file on disk as `stats` saw it. A read fails rather than give bytes of another version, or of two. */
export function diskFile(path: string, realPath: string, stats: Stats): FileEntry {
  const fs = nodeFs();
  const { size, mtimeMs } = stats;
  const open = (): FileBytes => fileBytes(fs.openSync(path, 'r'), path, size);

  function unchanged(file: FileBytes, chunk: Buffer, length: number): Buffer {
    const now = fs.fstatSync(file.fd);
    if (chunk.length === length && now.size === size && now.mtimeMs === mtimeMs) return chunk;
    throw boxError('ERR_BOX_CHANGED', `${quote(path)} changed while it was read. Try again.`);
  }

  return {
    kind: 'file',
    size,
    ...diskAttributes(stats),
    disk: { path, realPath },
    *chunksSync(start, end) {
      const file = open();
      try {
        for (let at = start; at < end; at += CHUNK_SIZE) {
          const length = Math.min(CHUNK_SIZE, end - at);
          yield unchanged(file, file.readSync(at, length), length);
        }
      } finally {
        file.close();
      }
    },
    async *chunks(start, end) {
      const file = open();
      try {
        for (let at = start; at < end; at += CHUNK_SIZE) {
          const length = Math.min(CHUNK_SIZE, end - at);
          yield unchanged(file, await file.read(at, length), length);
        }
      } finally {
        file.close();
      }
    },
  };
}
