import { availableParallelism } from 'node:os';
import { CHUNK_SIZE } from '../../../runtime/box/entry.js';
import { treeFolders } from '../../../runtime/payload/folders.js';
import { encodeHead, HEAD_POSITION } from '../../../runtime/payload/head.js';
import type { TreeSummary } from '../../../runtime/payload/lookup.js';
import type { Payload } from '../../../runtime/payload/payload.js';
import type { RecordFields } from '../../../runtime/payload/table.js';
import { encodeTrailer, type Format, type Signer, TRAILER_SIZE } from '../../../runtime/payload/trailer.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import type { Archive, ArchiveTools, Stored } from './archive.js';
import { COMPRESSOR } from './compress.js';
import { createIndexWriter } from './index-writer.js';
import { createMembers, type IndexedMember, type Watchers } from './members.js';
import { type Item, sortByBytes } from './plan.js';
import { createQueue } from './queue.js';
import { readAhead } from './read-ahead.js';
import { reusing } from './reuse.js';
import { Sink } from './sink.js';

export type { Progress } from './members.js';

export interface PackedTree extends TreeSummary {
  /** What the tree takes in the archive, without the index. */
  packedBytes: number;
}

export interface PayloadOptions extends Watchers {
  format?: Format | undefined;
  level?: number | undefined;
  signer?: Signer | undefined;
  notes?: Record<string, unknown>;
  /** A payload whose deflated blocks may be taken over. */
  earlier?: Payload | undefined;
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

/** The items of each tree, in the order of the index. */
function byTree(items: Item[]): Map<string, Item[]> {
  const trees = new Map<string, Item[]>();
  for (const item of items) {
    if (item.path === '') trees.set(item.tree, []);
    trees.get(item.tree)?.push(item);
  }
  return new Map(sortByBytes([...trees], ([name]) => name));
}

function recordOf(member: IndexedMember, { sha256, crc32, pieces }: Stored): RecordFields {
  const { level, mode, mtimeMs, size } = member;
  const isFile = !member.name.endsWith('/');
  return { key: Buffer.from(member.key), isFile, level, mode, mtimeMs, size, sha256, crc32, pieces };
}

/** Writes a payload at `start` of a file that is open for reading and writing, and gives its end. */
export async function writePayload(
  fd: number,
  start: number,
  items: Item[],
  options: PayloadOptions = {},
): Promise<{ end: number; trees: PackedTree[] }> {
  checkPayloadOptions(options);
  const { format = 'zip', level = DEFAULT_LEVEL, notes = {} } = options;
  const sink = new Sink(fd, start);
  const queue = createQueue(Math.min(32, 6 + 2 * availableParallelism()) * CHUNK_SIZE);
  const reuse = reusing(options.earlier);
  const archive = await openArchive(format, { sink, queue, compress: reuse.compress });
  const index = createIndexWriter();
  const planned = byTree(items);
  const folders = treeFolders([...planned.keys()]);
  // A tar.gz deflates small files in groups, which are large enough for the thread pool.
  const ahead = format === 'zip' ? readAhead([...planned.values()].flat(), level, reuse.keys) : undefined;
  const members = createMembers(items, level, ahead, options);

  async function writeTree(name: string, treeItems: Item[]): Promise<PackedTree> {
    const { progress } = members;
    const before = { ...progress, position: sink.position };
    await archive.write(
      treeItems.map((item) => members.of(item, folders.get(name) as string)),
      (member, stored) => index.add(recordOf(member, stored)),
    );
    const [files, bytes] = [progress.files - before.files, progress.bytes - before.bytes];
    return { name, files, bytes, packedBytes: sink.position - before.position };
  }

  const trees: PackedTree[] = [];
  try {
    for (const [name, treeItems] of planned) trees.push(await writeTree(name, treeItems));
  } finally {
    await ahead?.close();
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
