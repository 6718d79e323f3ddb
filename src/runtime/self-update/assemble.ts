// Puts a released executable together, from the blocks that the old one has and those that only the archive has.
import { nodeCrypto, nodeZlib } from '../system/builtins.js';
import { type Bytes, fileBytes } from '../system/bytes.js';
import { writeAll } from '../system/write.js';
import { cutBlocks, LARGEST_BLOCK } from './blocks.js';
import { shownUrl } from './download.js';
import { fileTimes, TIME_SIZE } from './file-times.js';
import { checkOf, damagedRelease, type ListedBlock, type ReleasedFile } from './release-list.js';
import { remoteFile } from './remote-file.js';

export interface Assembly {
  released: ReleasedFile;
  /** Of the archive. */
  url: URL;
  /** The file to fill, open for reading too. */
  fd: number;
  signal: AbortSignal | undefined;
  onProgress: ((progress: { bytes: number; totalBytes: number }) => void) | undefined;
}

/** Where the old executable has each of its blocks, by key. */
type Places = Map<string, number>;

async function placesIn(old: Bytes, signal: AbortSignal | undefined): Promise<Places> {
  const places: Places = new Map();
  for await (const { key, start } of cutBlocks(old)) {
    signal?.throwIfAborted();
    places.set(key, start);
  }
  return places;
}

/** For each block to fetch, where the run of such blocks that it is in ends in the archive. */
function runEnds(wanted: ListedBlock[]): Map<ListedBlock, number> {
  const ends = new Map<ListedBlock, number>();
  let next: ListedBlock | undefined;
  for (const block of wanted.toReversed()) {
    const end = block.offset + block.storedLength;
    ends.set(block, next?.offset === end ? (ends.get(next) as number) : end);
    next = block;
  }
  return ends;
}

function inflated(stored: Buffer, block: ListedBlock, url: URL): Buffer {
  if (checkOf(stored) !== block.check) throw damagedRelease(shownUrl(url), 'is not the archive that was signed');
  const { inflateRawSync, constants } = nodeZlib();
  return inflateRawSync(stored, { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: block.length });
}

async function writeBlocks(
  { released, url, fd, signal, onProgress }: Assembly,
  old: Bytes,
  places: Places,
): Promise<void> {
  const wanted = released.blocks.filter(({ key }) => !places.has(key));
  const ends = runEnds(wanted);
  const totalBytes = wanted.reduce((sum, { storedLength }) => sum + storedLength, 0);
  const archive = remoteFile(url, released.archiveSize, signal);
  let [position, bytes] = [0, 0];

  async function fetchBlock(block: ListedBlock): Promise<Buffer> {
    const stored = await archive.read(block.offset, block.storedLength, ends.get(block) as number);
    bytes += stored.length;
    onProgress?.({ bytes, totalBytes });
    return inflated(stored, block, url);
  }

  try {
    onProgress?.({ bytes, totalBytes });
    for (const block of released.blocks) {
      signal?.throwIfAborted();
      const place = places.get(block.key);
      writeAll(fd, await (place === undefined ? fetchBlock(block) : old.read(place, block.length)), position);
      position += block.length;
    }
  } finally {
    archive.close();
  }
}

function restoreTimes(fd: number, made: Bytes): void {
  const field = Buffer.alloc(TIME_SIZE);
  for (const { at, time } of fileTimes(made)) {
    field.writeUInt32LE(time);
    writeAll(fd, field, at);
  }
}

async function hashOf(bytes: Bytes): Promise<string> {
  const hash = nodeCrypto().createHash('sha256');
  for (let at = 0; at < bytes.size; at += LARGEST_BLOCK) hash.update(await bytes.read(at, LARGEST_BLOCK));
  return hash.digest('hex');
}

/** Resolves once the file has the size and the hash that were signed. */
export async function assemble(assembly: Assembly, old: Bytes): Promise<void> {
  const { released, url, fd, signal } = assembly;
  const made = fileBytes(fd, released.archive, released.size);
  await writeBlocks(assembly, old, await placesIn(old, signal));
  restoreTimes(fd, made);
  if ((await hashOf(made)) === released.sha256) return;
  // Reuse only saves time. Whatever is wrong with it must not keep an app from ever being updated.
  await writeBlocks(assembly, old, new Map());
  if ((await hashOf(made)) !== released.sha256)
    throw damagedRelease(shownUrl(url), 'does not hold the file that was signed');
}
