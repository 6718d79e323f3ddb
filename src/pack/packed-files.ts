import { createHash } from 'node:crypto';
import { CHUNK_SIZE, type FolderEntry, walk } from '../box/entry.js';
import type { PackedFile } from '../payload/packed-file.js';
import type { Payload } from '../payload/payload.js';

export interface ListedFile {
  tree: string;
  path: string;
  file: PackedFile;
}

/** Every file of a payload, in the order in which they are stored. */
export function packedFiles(payload: Payload): ListedFile[] {
  const files: ListedFile[] = [];
  for (const { name } of payload.trees) {
    walk(payload.tree(name) as FolderEntry, (path, entry) => {
      if (entry.kind === 'file') files.push({ tree: name, path, file: entry as PackedFile });
    });
  }
  return files;
}

/** Whether every byte before the trailer is as it was written. */
export function isBodyIntact({ bytes, start, trailer }: Payload): boolean {
  const hash = createHash('sha256');
  for (let at = 0; at < trailer.bodyLength; at += CHUNK_SIZE) {
    hash.update(bytes.readSync(start + at, Math.min(CHUNK_SIZE, trailer.bodyLength - at)));
  }
  return hash.digest().equals(trailer.bodySha256);
}
