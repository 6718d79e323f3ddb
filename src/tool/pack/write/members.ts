// Turns what was planned into members of an archive, and counts their content as it is read.
import { CHUNK_SIZE, type FileEntry } from '../../../runtime/box/entry.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import type { Member, Soon, WholeFile } from './archive.js';
import type { Item } from './plan.js';
import type { ReadAhead } from './read-ahead.js';

export interface Progress {
  files: number;
  totalFiles: number;
  bytes: number;
  totalBytes: number;
}

export interface Watchers {
  onProgress?: ((progress: Progress) => void) | undefined;
  /** Sees the start of each file as it is read. */
  inspect?: (item: Item, firstChunk: Buffer) => void;
}

export interface IndexedMember extends Member {
  /** Its key in the index. */
  key: string;
}

export interface Members {
  readonly progress: Readonly<Progress>;
  /** `folder` is that of the item's tree in the archive. */
  of(item: Item, folder: string): IndexedMember;
}

/** A file's content in parts of exactly `CHUNK_SIZE`, however its source cuts it. */
function* evenChunks(file: FileEntry, name: string): Iterable<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  let left = file.size;
  for (const chunk of file.chunksSync(0, file.size)) {
    held = held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    for (let length = Math.min(CHUNK_SIZE, left); left > 0 && held.length >= length; ) {
      yield held.subarray(0, length);
      held = held.subarray(length);
      left -= length;
      length = Math.min(CHUNK_SIZE, left);
    }
  }
  if (left > 0 || held.length > 0)
    throw boxError('ERR_BOX_CHANGED', `${quote(name)} changed while it was packed. Try again.`);
}

export function createMembers(
  items: Item[],
  level: number,
  ahead: ReadAhead | undefined,
  { onProgress, inspect }: Watchers,
): Members {
  const progress: Progress = { files: 0, totalFiles: 0, bytes: 0, totalBytes: 0 };
  for (const { entry } of items) {
    if (entry.kind !== 'file') continue;
    progress.totalFiles++;
    progress.totalBytes += entry.size;
  }

  function countFile(bytes: number): void {
    progress.files++;
    progress.bytes += bytes;
    onProgress?.({ ...progress });
  }

  function whole(item: Item): Soon<WholeFile | undefined> {
    const file = ahead?.next();
    return file instanceof Promise ? file.then((arrived) => watched(item, arrived)) : watched(item, file);
  }

  function watched(item: Item, file: WholeFile | undefined): WholeFile | undefined {
    if (!file) return undefined;
    inspect?.(item, file.plain);
    countFile(file.plain.length);
    return file;
  }

  function* content(item: Item, name: string): Iterable<Buffer> {
    if (item.entry.kind !== 'file') return;
    let bytes = 0;
    for (const chunk of evenChunks(item.entry, name)) {
      if (bytes === 0) inspect?.(item, chunk);
      bytes += chunk.length;
      if (bytes < item.entry.size) onProgress?.({ ...progress, bytes: progress.bytes + bytes });
      yield chunk;
    }
    countFile(bytes);
  }

  function of(item: Item, folder: string): IndexedMember {
    const { tree, entry, mode, mtimeMs } = item;
    const path = entry.kind === 'folder' && item.path !== '' ? `${item.path}/` : item.path;
    const name = `${folder}/${path}`;
    const file = entry.kind === 'file' ? entry : undefined;
    return {
      key: `${tree}\0${path}`,
      name,
      mode,
      mtimeMs,
      size: file?.size ?? 0,
      level: file?.packing?.level ?? level,
      chunks: () => content(item, name),
      whole: ahead?.covers(item) ? () => whole(item) : undefined,
    };
  }

  return { progress, of };
}
