// A table is a sorted run of records that is searched where it lies. Each page of the index is one, with a record
// for each file and folder; so is the root, with a record for each page under that page's first key.
//
// A key is the tree's name, NUL and the path, with `/` after a folder. Keys sort by their UTF-8 bytes, which keeps
// all that is below a folder together:  `web\0`, `web\0a-b`, `web\0a.txt`, `web\0a/`, `web\0a/x`, `web\0b`.
//
//   table   4 count | 4 x (count + 1) where each record starts, and the last ends | the records
//   record   0  1  0 folder, 1 file       piece   0  6  the block's offset in the payload
//            1  1  level of compression           6  4  its stored length
//            2  2  permission bits               10  4  its plain length; the same means not deflated
//            4  8  mtime in ms, a double         14  4  where in the block this piece starts
//           12  6  size                          18 32  the SHA-256 of the plain block
//           18  4  CRC-32
//           22 32  SHA-256
//           54  2  key length
//           56     key, then one piece for each started MiB

/** A part of a file, and the block of the payload that holds it. */
export interface Piece {
  offset: number;
  storedLength: number;
  plainLength: number;
  skip: number;
  sha256: Buffer;
}

export interface RecordFields {
  key: Buffer;
  isFile: boolean;
  level: number;
  mode: number;
  mtimeMs: number;
  size: number;
  crc32: number;
  sha256: Buffer;
  pieces: Piece[];
}

const KEY = 56;
const PIECE_SIZE = 50;

export function encodeRecord(fields: RecordFields): Buffer {
  const record = Buffer.allocUnsafe(KEY + fields.key.length + fields.pieces.length * PIECE_SIZE);
  record[0] = fields.isFile ? 1 : 0;
  record[1] = fields.level;
  record.writeUInt16LE(fields.mode, 2);
  record.writeDoubleLE(fields.mtimeMs, 4);
  record.writeUIntLE(fields.size, 12, 6);
  record.writeUInt32LE(fields.crc32, 18);
  record.set(fields.sha256, 22);
  record.writeUInt16LE(fields.key.length, 54);
  record.set(fields.key, KEY);
  let at = KEY + fields.key.length;
  for (const piece of fields.pieces) {
    record.writeUIntLE(piece.offset, at, 6);
    record.writeUInt32LE(piece.storedLength, at + 6);
    record.writeUInt32LE(piece.plainLength, at + 10);
    record.writeUInt32LE(piece.skip, at + 14);
    record.set(piece.sha256, at + 18);
    at += PIECE_SIZE;
  }
  return record;
}

export function encodeTable(records: Buffer[]): Buffer {
  const starts = Buffer.allocUnsafe(4 * (records.length + 2));
  starts.writeUInt32LE(records.length);
  let at = starts.length;
  records.forEach((record, slot) => {
    starts.writeUInt32LE(at, 4 * (slot + 1));
    at += record.length;
  });
  starts.writeUInt32LE(at, starts.length - 4);
  return Buffer.concat([starts, ...records]);
}

/** Reads records by slot number. Nothing but `isSound` may be called before that has said yes. */
export class Table {
  declare readonly bytes: Buffer;
  declare readonly count: number;
  readonly #view: DataView;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.count = bytes.length < 4 ? Infinity : this.#u32(0);
  }

  #u16(at: number): number {
    return this.#view.getUint16(at, true);
  }

  #u32(at: number): number {
    return this.#view.getUint32(at, true);
  }

  #u48(at: number): number {
    return this.#u32(at) + this.#u16(at + 4) * 2 ** 32;
  }

  /** Where a record starts. */
  at(slot: number): number {
    return this.#u32(4 * slot + 4);
  }

  #keyEnd(slot: number): number {
    return this.at(slot) + KEY + this.#u16(this.at(slot) + 54);
  }

  /** Whether every record lies within the table, and the keys ascend. */
  isSound(): boolean {
    const { bytes, count } = this;
    if (4 * count + 8 > bytes.length) return false;
    for (let slot = 0; slot < count; slot++) {
      const key = this.at(slot) + KEY;
      const end = this.at(slot + 1);
      if (key > end || end > bytes.length) return false;
      const keyEnd = this.#keyEnd(slot);
      if (keyEnd > end || (end - keyEnd) % PIECE_SIZE) return false;
      if (slot > 0 && this.compare(slot - 1, bytes, key, keyEnd) >= 0) return false;
    }
    return true;
  }

  /** The last slot whose key is not after `key`, or -1. */
  search(key: Buffer): number {
    let low = -1;
    for (let high = this.count; high - low > 1; ) {
      const middle = (low + high) >> 1;
      if (this.compare(middle, key) > 0) high = middle;
      else low = middle;
    }
    return low;
  }

  /** The order of a slot's key against `key`, or a part of it. A loop beats a native call for keys this short. */
  compare(slot: number, key: Buffer, from = 0, to = key.length): number {
    const { bytes } = this;
    const end = this.#keyEnd(slot);
    let at = this.at(slot) + KEY;
    for (; at < end && from < to; at++, from++) {
      if (bytes[at] !== key[from]) return (bytes[at] as number) - (key[from] as number);
    }
    return end - at - (to - from);
  }

  key(slot: number): Buffer {
    return this.bytes.subarray(this.at(slot) + KEY, this.#keyEnd(slot));
  }

  /** The key as text, without its first `skip` bytes. */
  keyText(slot: number, skip: number): string {
    return this.bytes.toString('utf8', this.at(slot) + KEY + skip, this.#keyEnd(slot));
  }

  isFile(slot: number): boolean {
    return this.bytes[this.at(slot)] === 1;
  }

  mode(slot: number): number {
    return this.#u16(this.at(slot) + 2) & 0o777;
  }

  mtimeMs(slot: number): number {
    return this.#view.getFloat64(this.at(slot) + 4, true);
  }

  size(slot: number): number {
    return this.#u48(this.at(slot) + 12);
  }

  sha256(slot: number): Buffer {
    return this.bytes.subarray(this.at(slot) + 22, this.at(slot) + 54);
  }

  pieceCount(slot: number): number {
    return (this.at(slot + 1) - this.#keyEnd(slot)) / PIECE_SIZE;
  }

  piece(slot: number, number: number): Piece {
    const at = this.#keyEnd(slot) + number * PIECE_SIZE;
    return {
      offset: this.#u48(at),
      storedLength: this.#u32(at + 6),
      plainLength: this.#u32(at + 10),
      skip: this.#u32(at + 14),
      sha256: this.bytes.subarray(at + 18, at + PIECE_SIZE),
    };
  }
}

// The fields that reading does not need are functions, which a bundler can drop.

export function levelAt(table: Table, slot: number): number {
  return table.bytes.readUInt8(table.at(slot) + 1);
}

export function crc32At(table: Table, slot: number): number {
  return table.bytes.readUInt32LE(table.at(slot) + 18);
}
