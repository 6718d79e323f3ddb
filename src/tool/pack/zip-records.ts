// The records of a zip (PKWARE's APPNOTE, section 4.3). yazl writes each entry's header and central record. It takes
// neither deflated input nor a starting offset, so it is given no content, and those fields are filled in here.
import { once } from 'node:events';
import yazl from 'yazl';
import { TRAILER_SIZE } from '../../runtime/payload/trailer.js';
import { headerTime, type Member } from './archive.js';

export interface ZipRecords {
  local: Buffer;
  central: Buffer;
}

export interface ZipContent {
  isDeflated: boolean;
  crc32: number;
  size: number;
  storedSize: number;
  /** Of the local header, from the start of the file. */
  offset: number;
}

const MAX_32 = 0xffffffff;
/** From here on, sizes go into zip64 fields. There is room for content that grows in deflate. */
const LARGE = 0xf0000000;
const ZIP64_VERSION = 45;
const EMPTY = Buffer.alloc(0);

/** yazl reads a Date's local fields. These give UTC, so that the time zone does not show in the bytes. */
class UtcDate extends Date {
  override getFullYear(): number {
    return this.getUTCFullYear();
  }
  override getMonth(): number {
    return this.getUTCMonth();
  }
  override getDate(): number {
    return this.getUTCDate();
  }
  override getHours(): number {
    return this.getUTCHours();
  }
  override getMinutes(): number {
    return this.getUTCMinutes();
  }
  override getSeconds(): number {
    return this.getUTCSeconds();
  }
}

/** A record with one more extra field. `lengthAt` is where it keeps the length of its extra fields. */
export function withExtra(record: Buffer, lengthAt: number, field: Buffer): Buffer {
  const grown = Buffer.concat([record, field]);
  grown.writeUInt16LE(record.readUInt16LE(lengthAt) + field.length, lengthAt);
  return grown;
}

function zip64Field(values: number[]): Buffer {
  const field = Buffer.alloc(4 + 8 * values.length);
  field.writeUInt16LE(1, 0);
  field.writeUInt16LE(8 * values.length, 2);
  for (const [number, value] of values.entries()) field.writeUIntLE(value, 4 + 8 * number, 6);
  return field;
}

/** The records of a batch of members. One yazl archive is quadratic in its entries, so batches stay small. */
export async function blankRecords(members: Member[]): Promise<ZipRecords[]> {
  const zip = new yazl.ZipFile();
  const parts: Buffer[] = [];
  zip.outputStream.on('data', (part: Buffer) => parts.push(part));
  for (const { name, mode, mtimeMs } of members) {
    const mtime = new UtcDate(headerTime(mtimeMs));
    if (name.endsWith('/')) zip.addEmptyDirectory(name, { mtime, mode: 0o040000 | mode });
    else zip.addBuffer(EMPTY, name, { mtime, mode: 0o100000 | mode, compress: false });
  }
  zip.end();
  await once(zip.outputStream, 'end');
  const bytes = Buffer.concat(parts);
  let at = 0;
  function take(fixedSize: number, nameLengthAt: number): Buffer {
    const start = at;
    at += fixedSize + bytes.readUInt16LE(start + nameLengthAt) + bytes.readUInt16LE(start + nameLengthAt + 2);
    return bytes.subarray(start, at);
  }
  return members
    .map(({ size }) => (size >= LARGE ? withExtra(take(30, 26), 28, zip64Field([0, 0])) : take(30, 26)))
    .map((local) => ({ local, central: take(46, 28) }));
}

/** Fills in an entry's records. The local header keeps its length. */
export function completeRecords({ local, central }: ZipRecords, content: ZipContent): ZipRecords {
  const { size, storedSize, offset } = content;
  const isLarge = size >= LARGE;
  const wide = [...(isLarge ? [size, storedSize] : []), ...(offset >= MAX_32 ? [offset] : [])];
  // From the version needed to the plain size, the central record repeats the local header, two bytes further on.
  if (wide.length > 0) local.writeUInt16LE(ZIP64_VERSION, 4);
  local.writeUInt16LE(content.isDeflated ? 8 : 0, 8);
  local.writeUInt32LE(content.crc32, 14);
  local.writeUInt32LE(isLarge ? MAX_32 : storedSize, 18);
  local.writeUInt32LE(isLarge ? MAX_32 : size, 22);
  local.copy(central, 6, 4, 26);
  central.writeUInt32LE(Math.min(offset, MAX_32), 42);
  if (isLarge) zip64Field([size, storedSize]).copy(local, local.length - 20);
  return { local, central: wide.length > 0 ? withExtra(central, 30, zip64Field(wide)) : central };
}

/** What follows the central directory, up to the comment, which is the trailer. */
export function endRecords(count: number, directoryStart: number, directorySize: number): Buffer {
  const end = Buffer.alloc(22);
  end.writeUInt32LE(0x06054b50, 0);
  end.writeUInt16LE(Math.min(count, 0xffff), 8);
  end.writeUInt16LE(Math.min(count, 0xffff), 10);
  end.writeUInt32LE(Math.min(directorySize, MAX_32), 12);
  end.writeUInt32LE(Math.min(directoryStart, MAX_32), 16);
  end.writeUInt16LE(TRAILER_SIZE, 20);
  if (count < 0xffff && directoryStart + directorySize < MAX_32) return end;

  const zip64 = Buffer.alloc(76);
  zip64.writeUInt32LE(0x06064b50, 0);
  zip64.writeUInt32LE(44, 4); // the size of the rest of this record
  zip64.writeUInt16LE(ZIP64_VERSION, 12);
  zip64.writeUInt16LE(ZIP64_VERSION, 14);
  zip64.writeUIntLE(count, 24, 6);
  zip64.writeUIntLE(count, 32, 6);
  zip64.writeUIntLE(directorySize, 40, 6);
  zip64.writeUIntLE(directoryStart, 48, 6);
  zip64.writeUInt32LE(0x07064b50, 56); // the locator
  zip64.writeUIntLE(directoryStart + directorySize, 64, 6);
  zip64.writeUInt32LE(1, 72); // the number of disks
  return Buffer.concat([zip64, end]);
}
