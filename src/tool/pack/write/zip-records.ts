// The records of a zip (PKWARE's APPNOTE, section 4.3). yazl writes each entry's header and central record. It takes
// neither deflated input nor a starting offset, so it is given no content, and those fields are filled in here.
import { once } from 'node:events';
import yazl from 'yazl';
import { TRAILER_SIZE } from '../../../runtime/payload/trailer.js';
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

type RecordMaker = (member: Member) => ZipRecords;

/** Where a record has its name, and the name's length. The length of the extra fields follows that. */
interface NamePlace {
  nameAt: number;
  nameLengthAt: number;
}

const LOCAL: NamePlace = { nameAt: 30, nameLengthAt: 26 };
const CENTRAL: NamePlace = { nameAt: 46, nameLengthAt: 28 };
const KEPT_KINDS = 1024;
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

/** One yazl archive is quadratic in its entries, so it is given few. */
async function recordsByYazl(members: Member[]): Promise<ZipRecords[]> {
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
  function take({ nameAt, nameLengthAt }: NamePlace): Buffer {
    const start = at;
    at += nameAt + bytes.readUInt16LE(start + nameLengthAt) + bytes.readUInt16LE(start + nameLengthAt + 2);
    return bytes.subarray(start, at);
  }
  return members.map(() => take(LOCAL)).map((local) => ({ local, central: take(CENTRAL) }));
}

/** Gives copies of a record, each under another name. */
function renamer(record: Buffer, { nameAt, nameLengthAt }: NamePlace): (name: string) => Buffer {
  const before = record.subarray(0, nameAt);
  const after = record.subarray(nameAt + record.readUInt16LE(nameLengthAt));
  return (name) => {
    const length = Buffer.byteLength(name);
    const copy = Buffer.allocUnsafe(nameAt + length + after.length);
    copy.set(before);
    copy.writeUInt16LE(length, nameLengthAt);
    copy.write(name, nameAt);
    copy.set(after, nameAt + length);
    return copy;
  };
}

/** All that a member's blank records hold, but for its name. */
function kindOf({ name, mode, mtimeMs }: Member): string {
  return `${name.endsWith('/')} ${mode} ${Math.floor(headerTime(mtimeMs) / 1000)}`;
}

function makerLike(model: ZipRecords): RecordMaker {
  const [local, central] = [renamer(model.local, LOCAL), renamer(model.central, CENTRAL)];
  return ({ name, size }) => ({
    local: size >= LARGE ? withExtra(local(name), 28, zip64Field([0, 0])) : local(name),
    central: central(name),
  });
}

/**
 * Gives a function from a batch of members to their blank records. The files of a package or a checkout have a few modes
 * and times between them, so yazl is asked for one member of each kind, and the others get a copy.
 */
export function blankRecordSource(): (batch: Member[]) => Promise<ZipRecords[]> {
  const makers = new Map<string, RecordMaker>();
  return async (batch) => {
    if (makers.size > KEPT_KINDS) makers.clear();
    const sorted = batch.map((member) => ({ member, kind: kindOf(member) }));
    const models = new Map(sorted.filter(({ kind }) => !makers.has(kind)).map(({ kind, member }) => [kind, member]));
    if (models.size > 0) {
      const records = await recordsByYazl([...models.values()]);
      for (const [number, kind] of [...models.keys()].entries())
        makers.set(kind, makerLike(records[number] as ZipRecords));
    }
    return sorted.map(({ member, kind }) => (makers.get(kind) as RecordMaker)(member));
  };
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
