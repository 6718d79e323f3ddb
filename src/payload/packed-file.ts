import { CHUNK_SIZE, type Deflated, type FileEntry } from '../box/entry.js';
import { quote } from '../box/errors.js';
import type { Blocks, Want } from './blocks.js';
import type { Piece, Table } from './table.js';

/** A file of a payload. A class, as a listing makes one for each file and most are never read. */
export class PackedFile implements FileEntry {
  readonly kind = 'file';
  readonly size: number;
  readonly mode: number;
  readonly mtimeMs: number;
  readonly #blocks: Blocks;
  readonly #table: Table;
  readonly #slot: number;
  readonly #isZip: boolean;

  constructor(blocks: Blocks, table: Table, slot: number, isZip: boolean) {
    this.size = table.size(slot);
    this.mode = table.mode(slot);
    this.mtimeMs = table.mtimeMs(slot);
    this.#blocks = blocks;
    this.#table = table;
    this.#slot = slot;
    this.#isZip = isZip;
  }

  get sha256(): Buffer {
    return Buffer.from(this.#table.sha256(this.#slot));
  }

  get crc32(): number {
    return this.#table.crc32(this.#slot);
  }

  get level(): number {
    return this.#table.level(this.#slot);
  }

  get pieces(): Piece[] {
    return Array.from({ length: this.#table.pieceCount(this.#slot) }, (_, n) => this.#table.piece(this.#slot, n));
  }

  /** The pieces of a zip entry, end to end, are one deflate stream. */
  get deflated(): Deflated | undefined {
    const pieces = this.#isZip ? this.pieces : [];
    if (pieces[0]?.storedLength === pieces[0]?.plainLength) return undefined;
    const size = pieces.reduce((sum, piece) => sum + piece.storedLength, 0);
    return { size, crc32: this.crc32, chunks: () => this.#storedChunks() };
  }

  #want(position: number): Want {
    const table = this.#table;
    const slot = this.#slot;
    const piece = table.piece(slot, position / CHUNK_SIZE);
    return {
      piece,
      length: Math.min(CHUNK_SIZE, this.size - position),
      sha256: this.size > CHUNK_SIZE ? piece.sha256 : table.sha256(slot),
      describe() {
        const [box = '', path = ''] = table.keyText(slot, 0).split('\0');
        return `${quote(path)} in box ${quote(box)}`;
      },
    };
  }

  async *#storedChunks(): AsyncIterable<Buffer> {
    for (let at = 0; at < this.size; at += CHUNK_SIZE) yield await this.#blocks.readStored(this.#want(at));
  }

  *chunksSync(start: number, end: number): Iterable<Buffer> {
    for (let at = start - (start % CHUNK_SIZE); at < end && start < end; at += CHUNK_SIZE) {
      yield trim(this.#blocks.readSync(this.#want(at)), start - at, end - at);
    }
  }

  async *chunks(start: number, end: number): AsyncIterable<Buffer> {
    for (let at = start - (start % CHUNK_SIZE); at < end && start < end; at += CHUNK_SIZE) {
      yield trim(await this.#blocks.read(this.#want(at)), start - at, end - at);
    }
  }
}

function trim(chunk: Buffer, start: number, end: number): Buffer {
  return start <= 0 && end >= chunk.length ? chunk : chunk.subarray(Math.max(0, start), end);
}
