import { CHUNK_SIZE, type FileEntry } from '../box/entry.js';
import { quote } from '../system/errors.js';
import type { Blocks, Want } from './blocks.js';
import type { Table } from './table.js';

/** A file of a payload. A class, as a listing makes one for each file and most are never read. */
export class PackedFile implements FileEntry {
  readonly kind = 'file';
  readonly packed: PackedFile = this;
  declare readonly size: number;
  declare readonly mode: number;
  declare readonly mtimeMs: number;
  declare readonly blocks: Blocks;
  declare readonly table: Table;
  declare readonly slot: number;

  constructor(blocks: Blocks, table: Table, slot: number) {
    this.size = table.size(slot);
    this.mode = table.mode(slot);
    this.mtimeMs = table.mtimeMs(slot);
    this.blocks = blocks;
    this.table = table;
    this.slot = slot;
  }

  get sha256(): Buffer {
    return this.table.sha256(this.slot);
  }

  /** The chunk that starts at `position`. */
  want(position: number): Want {
    const { table, slot, size } = this;
    const piece = table.piece(slot, position / CHUNK_SIZE);
    return {
      piece,
      length: Math.min(CHUNK_SIZE, size - position),
      sha256: (size > CHUNK_SIZE ? piece : this).sha256,
      describe: () => {
        const [box = '', path = ''] = table.keyText(slot, 0).split('\0');
        return `${quote(path)} in box ${quote(box)}`;
      },
    };
  }

  *chunksSync(start: number, end: number): Iterable<Buffer> {
    for (let at = start - (start % CHUNK_SIZE); at < end; at += CHUNK_SIZE) {
      yield trim(this.blocks.readSync(this.want(at)), start - at, end - at);
    }
  }

  async *chunks(start: number, end: number): AsyncIterable<Buffer> {
    for (let at = start - (start % CHUNK_SIZE); at < end; at += CHUNK_SIZE) {
      yield trim(await this.blocks.read(this.want(at)), start - at, end - at);
    }
  }
}

const trim = (chunk: Buffer, start: number, end: number): Buffer => chunk.subarray(Math.max(0, start), end);
