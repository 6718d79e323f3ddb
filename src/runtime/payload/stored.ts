// How a packed file is stored. Apart from packed-file.ts, so that an app that only reads does not bundle it.
import { CHUNK_SIZE, type FileEntry, type FolderEntry } from '../box/entry.js';
import type { PackedFile } from './packed-file.js';
import type { PackedFolder } from './packed-tree.js';
import { crc32At, levelAt, type Piece, type Table } from './table.js';

/** A file's content as the raw deflate stream that is already stored for it. */
export interface Deflated {
  readonly size: number;
  /** The CRC-32 of the plain content. */
  readonly crc32: number;
  /** Each piece is verified before it is given out. */
  chunks(): AsyncIterable<Buffer>;
}

export function packedOf(file: FileEntry): PackedFile | undefined {
  return file.packed as PackedFile | undefined;
}

export function piecesOf({ table, slot }: PackedFile): Piece[] {
  return Array.from({ length: table.pieceCount(slot) }, (_, number) => table.piece(slot, number));
}

export function crc32Of({ table, slot }: PackedFile): number {
  return crc32At(table, slot);
}

export function levelOf({ table, slot }: PackedFile): number {
  return levelAt(table, slot);
}

/** The pieces of a deflated zip entry, end to end, are one deflate stream. */
export function deflatedOf(entry: FileEntry): Deflated | undefined {
  const file = packedOf(entry);
  const pieces = file?.blocks.format === 'zip' ? piecesOf(file) : [];
  if (!file || pieces[0]?.storedLength === pieces[0]?.plainLength) return undefined;
  return {
    size: pieces.reduce((sum, piece) => sum + piece.storedLength, 0),
    crc32: crc32Of(file),
    async *chunks() {
      for (let at = 0; at < file.size; at += CHUNK_SIZE) {
        const want = file.want(at);
        const stored = await file.blocks.stored(want);
        await file.blocks.read(want, stored);
        yield stored;
      }
    },
  };
}

/** For a folder of a payload, text that is the same only for the same folder of the same payload. */
export function identityOf(folder: FolderEntry): string | undefined {
  const { index, own } = (folder.packed ?? {}) as Partial<PackedFolder>;
  return own && index?.digest && `${index.digest.toString('hex')} ${own.table.key(own.slot).toString('hex')}`;
}

/**
 * Whether `test` passes for every record below a folder of a payload; false for any other folder. No entry is made and
 * no name is checked, so this is for a quick look only. A folder's path ends in `/`.
 */
export function everyRecord(folder: FolderEntry, test: (path: string, table: Table, slot: number) => boolean): boolean {
  if (!folder.packed) return false;
  const { index, own } = folder.packed as PackedFolder;
  const prefix = own.table.key(own.slot);
  const last = index.seek(Buffer.concat([prefix, Buffer.of(0xff)])) ?? own;
  for (let cursor = own; cursor.page < last.page || cursor.slot < last.slot; ) {
    cursor = index.next(cursor);
    if (!test(cursor.table.keyText(cursor.slot, prefix.length), cursor.table, cursor.slot)) return false;
  }
  return true;
}
