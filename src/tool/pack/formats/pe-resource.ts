// A PE's resources are a tree of three levels: type, name and language. Offsets in it count from its root.
import { readFields } from '../../../runtime/executable/fields.js';
import type { PeLayout } from '../../../runtime/executable/pe.js';
import type { Bytes } from '../../../runtime/system/bytes.js';
import type { Stretch } from './search.js';

const RT_RCDATA = 10;
const SECTION_ROW = 40;
/** Set in an entry's id if that is the offset of a name, and in its target if that is another folder. */
const HIGH_BIT = 2 ** 31;

/** Where in the file an address of the loaded image comes from. */
function offsetOf(bytes: Bytes, { headerAt }: PeLayout, address: number): number | undefined {
  const header = readFields(bytes, headerAt, 24);
  const length = header(6, 2) * SECTION_ROW;
  const table = readFields(bytes, headerAt + 24 + header(20, 2), length);
  for (let row = 0; row < length; row += SECTION_ROW) {
    const skip = address - table(row + 12);
    if (skip >= 0 && skip < table(row + 16)) return table(row + 20) + skip;
  }
  return undefined;
}

/** The position of what the first fitting entry of a folder points to. */
function follow(bytes: Bytes, root: number, folder: number, fits: (id: number) => boolean): number | undefined {
  const head = readFields(bytes, folder, 16);
  const length = (head(12, 2) + head(14, 2)) * 8;
  const entries = readFields(bytes, folder + 16, length);
  for (let row = 0; row < length; row += 8) {
    if (fits(entries(row))) return root + (entries(row + 4) % HIGH_BIT);
  }
  return undefined;
}

/** Where the resource of raw data with that name lies. */
export function findRawResource(bytes: Bytes, pe: PeLayout, name: string): Stretch | undefined {
  // Data directory 2, which is two rows before that of the signature.
  const root = offsetOf(bytes, pe, readFields(bytes, pe.directoryAt - 16, 4)(0));
  if (root === undefined) return undefined;
  const storedName = Buffer.from(String.fromCharCode(name.length) + name, 'utf16le');
  const isNamed = (id: number): boolean =>
    id >= HIGH_BIT && bytes.readSync(root + id - HIGH_BIT, storedName.length).equals(storedName);
  const names = follow(bytes, root, root, (id) => id === RT_RCDATA);
  const languages = names && follow(bytes, root, names, isNamed);
  const leaf = languages && follow(bytes, root, languages, () => true);
  if (!leaf) return undefined;
  const data = readFields(bytes, leaf, 8);
  const start = offsetOf(bytes, pe, data(0));
  return start === undefined ? undefined : { start, end: start + data(4) };
}
