// Where a zip ends. bsdtar, dd and some servers pad one or add to it, which unzip accepts and yauzl does not.
import type { Bytes } from '../../runtime/system/bytes.js';

const END_RECORD = Buffer.from('PK\x05\x06', 'latin1');
const END_RECORD_SIZE = 22;
const LOCATOR_SIZE = 20;
/** The end record and the longest comment. */
const WINDOW = END_RECORD_SIZE + 0xffff;

function sizeWithoutZeros(file: Bytes): number {
  for (let end = file.size; end > 0; end -= WINDOW) {
    const start = Math.max(0, end - WINDOW);
    const last = file.readSync(start, end - start).findLastIndex((byte) => byte !== 0);
    if (last >= 0) return start + last + 1;
  }
  return 0;
}

/** A zip that was cut short may end in a zip that it holds, whose offsets count from another start. */
function isOwnRecord(file: Bytes, record: Buffer, at: number): boolean {
  const [directorySize, directoryAt] = [record.readUInt32LE(12), record.readUInt32LE(16)];
  if (directoryAt + directorySize === at) return true;
  const locator = file.readSync(Math.max(0, at - LOCATOR_SIZE), LOCATOR_SIZE);
  if (locator.toString('latin1', 0, 4) !== 'PK\x06\x07') return false;
  return file.readSync(locator.readUIntLE(8, 6), 4).toString('latin1') === 'PK\x06\x06';
}

/** The length of the zip in a file. Where that is not certain, it is the file's, so that yauzl names the fault. */
export function zipSize(file: Bytes): number {
  const end = sizeWithoutZeros(file);
  const start = Math.max(0, end - WINDOW);
  const found = file.readSync(start, end - start).lastIndexOf(END_RECORD);
  if (found < 0) return file.size;
  const at = start + found;
  const record = file.readSync(at, END_RECORD_SIZE);
  if (record.length < END_RECORD_SIZE || !isOwnRecord(file, record, at)) return file.size;
  const commentSize = record.readUInt16LE(20);
  return Math.min(at + END_RECORD_SIZE + commentSize, file.size);
}
