import { availableParallelism } from 'node:os';
import { CHUNK_SIZE, type FileEntry } from '../../runtime/box/entry.js';
import { treeFolders } from '../../runtime/payload/folders.js';
import { encodeHead, HEAD_POSITION } from '../../runtime/payload/head.js';
import type { TreeSummary } from '../../runtime/payload/lookup.js';
import type { Payload } from '../../runtime/payload/payload.js';
import { encodeTrailer, type Format, type Signer, TRAILER_SIZE } from '../../runtime/payload/trailer.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import type { Archive, ArchiveTools, Member, Stored } from './archive.js';
import { COMPRESSOR } from './compress.js';
import { createIndexWriter } from './index-writer.js';
import { type Item, sortByBytes } from './plan.js';
import { createQueue } from './queue.js';
import { reusing } from './reuse.js';
import { Sink } from './sink.js';

export interface Progress {
  files: number;
  totalFiles: number;
  bytes: number;
  totalBytes: number;
}

export interface PackedTree extends TreeSummary {
  /** What the tree takes in the archive, without the index. */
  packedBytes: number;
}

export interface PayloadOptions {
  format?: Format | undefined;
  level?: number | undefined;
  signer?: Signer | undefined;
  notes?: Record<string, unknown>;
  /** A payload whose deflated blocks may be taken over. */
  earlier?: Payload | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
  /** Sees the start of each file as it is read. */
  inspect?: (item: Item, firstChunk: Buffer) => void;
}

export const DEFAULT_LEVEL = 6;

export function checkPayloadOptions({ format = 'zip', level = DEFAULT_LEVEL }: PayloadOptions): void {
  if (format !== 'zip' && format !== 'tar.gz') {
    throw boxError('EINVAL', `${quote(String(format))} is not a format. Use 'zip' or 'tar.gz'.`);
  }
  if (!Number.isInteger(level) || level < 0 || level > 9) {
    throw boxError('EINVAL', `${quote(String(level))} is not a level of compression. Use 0 (none) to 9.`);
  }
}

async function openArchive(format: Format, tools: ArchiveTools): Promise<Archive> {
  if (format === 'zip') return (await import('./zip-writer.js')).openZipArchive(tools);
  return (await import('./tar-writer.js')).openTarArchive(tools);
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

/** Writes a payload at `start` of a file that is open for reading and writing, and gives its end. */
export async function writePayload(
  fd: number,
  start: number,
  items: Item[],
  options: PayloadOptions = {},
): Promise<{ end: number; trees: PackedTree[] }> {
  checkPayloadOptions(options);
  const { format = 'zip', level = DEFAULT_LEVEL, notes = {}, onProgress, inspect } = options;
  const sink = new Sink(fd, start);
  const queue = createQueue(Math.min(32, 6 + 2 * availableParallelism()) * CHUNK_SIZE);
  const archive = await openArchive(format, { sink, queue, compress: reusing(options.earlier) });
  const index = createIndexWriter();
  const byTree = new Map<string, Item[]>();
  const progress: Progress = { files: 0, totalFiles: 0, bytes: 0, totalBytes: 0 };
  for (const item of items) {
    if (item.path === '') byTree.set(item.tree, []);
    byTree.get(item.tree)?.push(item);
    if (item.entry.kind !== 'file') continue;
    progress.totalFiles++;
    progress.totalBytes += item.entry.size;
  }
  const folders = treeFolders([...byTree.keys()]);

  function* content(item: Item, name: string): Iterable<Buffer> {
    if (item.entry.kind !== 'file') return;
    let bytes = 0;
    for (const chunk of evenChunks(item.entry, name)) {
      if (bytes === 0) inspect?.(item, chunk);
      bytes += chunk.length;
      if (bytes < item.entry.size) onProgress?.({ ...progress, bytes: progress.bytes + bytes });
      yield chunk;
    }
    progress.files++;
    progress.bytes += bytes;
    onProgress?.({ ...progress });
  }

  function toMember(item: Item): Member & { key: string } {
    const { tree, entry, mode, mtimeMs } = item;
    const path = entry.kind === 'folder' && item.path !== '' ? `${item.path}/` : item.path;
    const name = `${folders.get(tree)}/${path}`;
    const file = entry.kind === 'file' ? entry : undefined;
    const chunks = (): Iterable<Buffer> => content(item, name);
    return {
      key: `${tree}\0${path}`,
      name,
      mode,
      mtimeMs,
      size: file?.size ?? 0,
      level: file?.packing?.level ?? level,
      chunks,
    };
  }

  function record(member: Member & { key: string }, { sha256, crc32, pieces }: Stored): void {
    const { level, mode, mtimeMs, size } = member;
    const isFile = !member.name.endsWith('/');
    index.add({ key: Buffer.from(member.key), isFile, level, mode, mtimeMs, size, sha256, crc32, pieces });
  }

  const trees: PackedTree[] = [];
  for (const [name, treeItems] of sortByBytes([...byTree], ([tree]) => tree)) {
    const before = { ...progress, position: sink.position };
    await archive.write(treeItems.map(toMember), record);
    const [files, bytes] = [progress.files - before.files, progress.bytes - before.bytes];
    trees.push({ name, files, bytes, packedBytes: sink.position - before.position });
  }
  const summaries = trees.map(({ name, files, bytes }) => ({ name, files, bytes }));
  const root = await index.write(archive, { trees: summaries, compressor: COMPRESSOR, notes });
  archive.close();
  const bodyLength = sink.position;
  sink.patch(HEAD_POSITION[format], encodeHead(bodyLength + TRAILER_SIZE));
  sink.write(encodeTrailer({ format, bodyLength, bodySha256: sink.digest(), root }, options.signer));
  sink.flush();
  return { end: start + sink.position, trees };
}
