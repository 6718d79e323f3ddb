import { MAX_BLOCK_SIZE, pastLimit } from '../../../runtime/payload/limits.js';
import { type Contents, encodeRoot } from '../../../runtime/payload/lookup.js';
import { encodeRecord, encodeTable, type Piece, type RecordFields } from '../../../runtime/payload/table.js';
import { type Archive, EARLIEST_TIME, nothingStored } from './archive.js';

export interface IndexWriter {
  /** Records have to come in the order of their keys. */
  add(fields: RecordFields): void;
  /** Puts the index into the archive, and gives the root's place. */
  write(archive: Archive, contents: Contents): Promise<Piece>;
}

/** Start-up inflates, hashes and checks one page and the root, which has a record for each page. */
const PAGE_SIZE = 48 << 10;
/** Most of an index is digests, on which a higher level gains nothing. */
const LEVEL = 3;

async function writeBlocks(archive: Archive, name: string, blocks: Buffer[]): Promise<Piece[]> {
  const size = blocks.reduce((sum, block) => sum + block.length, 0);
  const member = { name, mode: 0o644, mtimeMs: EARLIEST_TIME, size, level: LEVEL, chunks: () => blocks, isAlone: true };
  let pieces: Piece[] = [];
  await archive.write([member], (_, stored) => {
    pieces = stored.pieces;
  });
  return pieces;
}

export function createIndexWriter(): IndexWriter {
  const pages: Buffer[] = [];
  const firstKeys: Buffer[] = [];
  let records: Buffer[] = [];
  let size = 0;

  function endPage(): void {
    if (records.length > 0) pages.push(encodeTable(records));
    records = [];
    size = 0;
  }

  return {
    add(fields) {
      if (records.length === 0) firstKeys.push(Buffer.from(fields.key));
      const record = encodeRecord(fields);
      records.push(record);
      size += record.length;
      if (size >= PAGE_SIZE) endPage();
    },
    async write(archive, contents) {
      endPage();
      const pieces = await writeBlocks(archive, '.boxpack/index', pages);
      const blank = { ...nothingStored(), isFile: true, level: LEVEL, mode: 0, mtimeMs: 0, size: 0 };
      const pageRecords = firstKeys.map((key, page) =>
        encodeRecord({ ...blank, key, pieces: pieces.slice(page, page + 1) }),
      );
      const root = encodeRoot(contents, encodeTable(pageRecords));
      if (root.length > MAX_BLOCK_SIZE - 4096) throw pastLimit('The paths are too long for this many files');
      return (await writeBlocks(archive, '.boxpack/root', [root]))[0] as Piece;
    },
  };
}
