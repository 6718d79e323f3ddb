import { encodeHead } from '../../../runtime/payload/head.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import {
  type Archive,
  type ArchiveTools,
  EARLIEST_TIME,
  type HashedChunk,
  hashedChunks,
  type Member,
  nothingStored,
  type Stored,
  type WholeFile,
  writeBlock,
} from './archive.js';
import { asStoredDeflate } from './compress.js';
import { blankRecordSource, completeRecords, endRecords, withExtra, type ZipRecords } from './zip-records.js';

const BATCH = 128;
/** What an entry weighs in the queue besides its content. */
const ENTRY_WEIGHT = 1024;

export async function openZipArchive({ sink, queue, compress }: ArchiveTools): Promise<Archive> {
  const directory: Buffer[] = [];
  const blankRecords = blankRecordSource();

  /** An entry is stored while none of its chunks shrinks. When one does, those before it are written again. */
  function rewriteAsDeflate(member: Member, { pieces }: Stored, contentStart: number): void {
    sink.rewind(contentStart);
    let number = 0;
    for (const chunk of hashedChunks(member, nothingStored())) {
      if (!pieces[number]?.sha256.equals(chunk.sha256)) {
        throw boxError('ERR_BOX_CHANGED', `${quote(member.name)} changed while it was packed. Try again.`);
      }
      pieces[number++] = writeBlock(sink, asStoredDeflate(chunk.plain, true), chunk);
      if (number === pieces.length) return;
    }
  }

  async function writeEntry(member: Member, records: ZipRecords, done: (stored: Stored) => void): Promise<void> {
    const stored = nothingStored();
    let headerStart = 0;
    let isDeflated = false;

    function writeChunk(chunk: HashedChunk, bytes: Buffer): void {
      const shrank = bytes !== chunk.plain;
      if (shrank && !isDeflated && stored.pieces.length > 0) {
        rewriteAsDeflate(member, stored, headerStart + records.local.length);
      }
      isDeflated ||= shrank;
      stored.pieces.push(
        writeBlock(sink, isDeflated && !shrank ? asStoredDeflate(bytes, !chunk.isLast) : bytes, chunk),
      );
    }

    queue.add(records.local, ENTRY_WEIGHT, (header) => {
      headerStart = sink.position;
      sink.write(header);
    });
    for (const chunk of hashedChunks(member, stored)) {
      const work = compress({ plain: chunk.plain, sha256: chunk.sha256, level: member.level, isOpen: !chunk.isLast });
      queue.add(work, chunk.plain.length, (bytes) => writeChunk(chunk, bytes));
      await queue.room();
    }
    queue.add(stored, 0, ({ crc32 }) => {
      const storedSize = sink.position - headerStart - records.local.length;
      const offset = sink.start + headerStart;
      const { local, central } = completeRecords(records, { isDeflated, crc32, size: member.size, storedSize, offset });
      sink.patch(headerStart, local);
      directory.push(central);
      done(stored);
    });
  }

  /** All that its header holds is known before it is written. */
  function writeWhole(member: Member, records: ZipRecords, file: WholeFile, done: (stored: Stored) => void): void {
    const { plain, sha256, crc32 } = file;
    const work = file.compressed ?? compress({ plain, sha256, level: member.level, isOpen: false });
    queue.add(work, ENTRY_WEIGHT + plain.length, (bytes) => {
      const offset = sink.start + sink.position;
      const content = { isDeflated: bytes !== plain, crc32, size: plain.length, storedSize: bytes.length, offset };
      const { local, central } = completeRecords(records, content);
      sink.write(local);
      directory.push(central);
      done({ sha256, crc32, pieces: [writeBlock(sink, bytes, file)] });
    });
  }

  const first: Member = { name: '.boxpack/', mode: 0o755, mtimeMs: EARLIEST_TIME, size: 0, level: 0, chunks: () => [] };
  for (const { local, central } of await blankRecords([first])) {
    await writeEntry(first, { local: withExtra(local, 28, encodeHead(0)), central }, () => {});
  }

  return {
    async write(members, done) {
      for (let at = 0; at < members.length; at += BATCH) {
        const batch = members.slice(at, at + BATCH);
        const records = await blankRecords(batch);
        let number = 0;
        for (const member of batch) {
          const own = records[number++] as ZipRecords;
          const soon = member.whole?.();
          const whole = soon instanceof Promise ? await soon : soon;
          if (whole) writeWhole(member, own, whole, (stored) => done(member, stored));
          else await writeEntry(member, own, (stored) => done(member, stored));
          const room = queue.room();
          if (room) await room;
        }
      }
      await queue.drain();
    },
    close() {
      const start = sink.position;
      for (const record of directory) sink.write(record);
      sink.write(endRecords(directory.length, sink.start + start, sink.position - start));
    },
  };
}
