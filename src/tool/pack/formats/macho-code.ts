// Where a Mach-O has its code and data.
import { readFields } from '../../../runtime/executable/fields.js';
import { LC_SEGMENT_64, MAX_HEADERS } from '../../../runtime/executable/macho.js';
import type { Bytes } from '../../../runtime/system/bytes.js';

const LC_MAIN = 0x80000028;
const FIRST_SECTION = 72;
const SECTION_ROW = 80;

export interface Section {
  /** With its segment, as in `__TEXT,__text`. */
  name: string;
  address: number;
  size: number;
  offset: number;
}

export interface MachOCode {
  /** The offset of the first instruction. */
  entryPoint: number | undefined;
  sections: Section[];
}

function sectionsOf(segment: Buffer): Section[] {
  const sections: Section[] = [];
  const nameAt = (at: number): string => segment.toString('latin1', at, at + 16).replace(/\0.*/s, '');
  for (let row = FIRST_SECTION; row + SECTION_ROW <= segment.length; row += SECTION_ROW) {
    sections.push({
      name: `${nameAt(row + 16)},${nameAt(row)}`,
      address: segment.readUIntLE(row + 32, 6),
      size: segment.readUIntLE(row + 40, 6),
      offset: segment.readUInt32LE(row + 48),
    });
  }
  return sections;
}

/** Undefined for any other kind of file. */
export function readMachOCode(bytes: Bytes): MachOCode | undefined {
  const field = readFields(bytes, 0, MAX_HEADERS);
  if (field(0) !== 0xfeedfacf) return undefined;
  const code: MachOCode = { entryPoint: undefined, sections: [] };
  for (let at = 32, left = field(16); left > 0 && field(at + 4) >= 8; at += field(at + 4), left--) {
    const size = Math.min(field(at + 4), MAX_HEADERS);
    if (field(at) === LC_MAIN) code.entryPoint = field(at + 8, 6);
    if (field(at) === LC_SEGMENT_64) code.sections.push(...sectionsOf(bytes.readSync(at, size)));
  }
  return code;
}
