// A zip or a tar.gz that any tool opens. Its deflate stream is a run of blocks that each inflate by themselves, so an
// update can fetch some of the executable's and leave the rest.
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { sha256 } from '../../runtime/box/content.js';
import { cutBlocks } from '../../runtime/self-update/blocks.js';
import { checkOf, type ListedBlock, type ReleasedFile } from '../../runtime/self-update/release-list.js';
import type { Bytes } from '../../runtime/system/bytes.js';
import { EARLIEST_TIME, type Member } from '../pack/write/archive.js';
import { asStoredDeflate, compress } from '../pack/write/compress.js';
import { createQueue } from '../pack/write/queue.js';
import { Sink } from '../pack/write/sink.js';
import { GZIP_HEADER, tarHeader } from '../pack/write/tar-writer.js';
import { blankRecordSource, completeRecords, endRecords, type ZipRecords } from '../pack/write/zip-records.js';

export interface ArchiveFile {
  name: string;
  mode: number;
  content: Bytes;
}

/** How a file was stored. */
type Stored = Pick<ReleasedFile, 'size' | 'sha256' | 'blocks'>;

/** One deflate stream, and the CRC and length of all that has gone into it. */
interface Deflater {
  crc: number;
  size: number;
  put(plain: Buffer): void;
  putFile(content: Bytes): Promise<Stored>;
  end(): Promise<void>;
}

const LEVEL = 6;
const IN_FLIGHT = 8 << 20;
/** A deflate block that is empty and the last. */
const END_OF_STREAM = Buffer.of(3, 0);
const TAR_RECORD = 512;

function openDeflater(sink: Sink): Deflater {
  const queue = createQueue(IN_FLIGHT);

  function put(plain: Buffer, written?: (stored: Buffer) => void): void {
    deflater.crc = crc32(plain, deflater.crc);
    deflater.size += plain.length;
    queue.add(compress({ plain, sha256: sha256(plain), level: LEVEL, isOpen: true }), plain.length, (bytes) => {
      const stored = bytes === plain ? asStoredDeflate(plain, true) : bytes;
      written?.(stored);
      sink.write(stored);
    });
  }

  async function putFile(content: Bytes): Promise<Stored> {
    const hash = createHash('sha256');
    const blocks: ListedBlock[] = [];
    for await (const { start, length, key } of cutBlocks(content)) {
      const plain = content.readSync(start, length);
      hash.update(plain);
      put(plain, (stored) =>
        blocks.push({ length, key, offset: sink.position, storedLength: stored.length, check: checkOf(stored) }),
      );
      await queue.room();
    }
    await queue.drain();
    return { size: content.size, sha256: hash.digest('hex'), blocks };
  }

  async function end(): Promise<void> {
    await queue.drain();
    sink.write(END_OF_STREAM);
  }

  const deflater = { crc: 0, size: 0, put, putFile, end };
  return deflater;
}

function memberOf({ name, mode, content }: ArchiveFile): Member {
  return { name, mode, mtimeMs: EARLIEST_TIME, size: content.size, level: LEVEL, chunks: () => [] };
}

async function writeTar(sink: Sink, files: ArchiveFile[]): Promise<Stored[]> {
  const stored: Stored[] = [];
  const deflater = openDeflater(sink);
  const padding = (): Buffer => Buffer.alloc((TAR_RECORD - (deflater.size % TAR_RECORD)) % TAR_RECORD);
  sink.write(GZIP_HEADER);
  for (const file of files) {
    deflater.put(Buffer.concat([padding(), tarHeader(memberOf(file))]));
    stored.push(await deflater.putFile(file.content));
  }
  deflater.put(Buffer.concat([padding(), Buffer.alloc(2 * TAR_RECORD)]));
  await deflater.end();
  const footer = Buffer.alloc(8);
  footer.writeUInt32LE(deflater.crc, 0);
  footer.writeUInt32LE(deflater.size % 2 ** 32, 4);
  sink.write(footer);
  return stored;
}

async function writeZip(sink: Sink, files: ArchiveFile[]): Promise<Stored[]> {
  const stored: Stored[] = [];
  const directory: Buffer[] = [];
  const blanks = await blankRecordSource()(files.map(memberOf));
  for (const [number, { content }] of files.entries()) {
    const blank = blanks[number] as ZipRecords;
    const offset = sink.position;
    sink.write(blank.local);
    const deflater = openDeflater(sink);
    stored.push(await deflater.putFile(content));
    await deflater.end();
    const storedSize = sink.position - offset - blank.local.length;
    const { crc, size } = deflater;
    const { local, central } = completeRecords(blank, { isDeflated: true, crc32: crc, size, storedSize, offset });
    sink.patch(offset, local);
    directory.push(central);
  }
  const records = Buffer.concat(directory);
  const end = endRecords(files.length, sink.position, records.length);
  // The length of the comment, which only a payload has.
  sink.write(Buffer.concat([records, end.fill(0, end.length - 2)]));
  return stored;
}

/** Fills an empty file. The first of `files` is the executable, which `released` describes. */
export async function writeArchive(
  fd: number,
  archive: string,
  files: ArchiveFile[],
): Promise<{ released: ReleasedFile; sha256: string }> {
  const sink = new Sink(fd, 0);
  const [executable] = await (archive.endsWith('.zip') ? writeZip : writeTar)(sink, files);
  const released = { archive, archiveSize: sink.position, ...(executable as Stored) };
  return { released, sha256: sink.digest().toString('hex') };
}
