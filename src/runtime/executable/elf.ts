import type { Bytes } from '../system/bytes.js';
import { readFields } from './fields.js';

const PROGRAM_ROW = 56;
const SECTION_ROW = 64;
const NO_BITS = 8;

/** The end of the table of program headers, or of the last segment. */
function segmentsEnd(bytes: Bytes, position: number, count: number): number {
  const table = readFields(bytes, position, count * PROGRAM_ROW);
  let end = count > 0 ? position + count * PROGRAM_ROW : 0;
  for (let row = 0; row < count * PROGRAM_ROW; row += PROGRAM_ROW) {
    const size = table(row + 32, 6);
    if (size > 0) end = Math.max(end, table(row + 8, 6) + size);
  }
  return end;
}

/** The end of the table of sections, or of the last section. An empty one takes no space wherever it claims to lie. */
function sectionsEnd(bytes: Bytes, position: number, count: number): number {
  const table = readFields(bytes, position, count * SECTION_ROW);
  let end = count > 0 ? position + count * SECTION_ROW : 0;
  for (let row = 0; row < count * SECTION_ROW; row += SECTION_ROW) {
    const size = table(row + 4) === NO_BITS ? 0 : table(row + 32, 6);
    if (size > 0) end = Math.max(end, table(row + 24, 6) + size);
  }
  return end;
}

export function readElfLayout(bytes: Bytes): { kind: 'elf'; imageEnd: number } | undefined {
  const header = readFields(bytes, 0, 64);
  if (header(0) !== 0x464c457f) return undefined;
  // Only 64-bit little-endian headers are read; a payload in another kind is found from the file's end alone.
  if (header(4, 2) !== 0x102) return { kind: 'elf', imageEnd: 64 };
  const segments = segmentsEnd(bytes, header(32, 6), header(56, 2));
  const sections = sectionsEnd(bytes, header(40, 6), header(60, 2));
  return { kind: 'elf', imageEnd: Math.max(64, segments, sections) };
}
