// The program headers of a 64-bit little-endian ELF: what the kernel maps, and where the notes are.
import { readFields } from '../../../runtime/executable/fields.js';
import type { Bytes } from '../../../runtime/system/bytes.js';

export const PT_LOAD = 1;
export const PT_INTERP = 3;
export const PT_NOTE = 4;
export const PT_PHDR = 6;
export const SEGMENT_ROW = 56;
/** Fields of the file's header. The three for sections after `sectionTable` are 2 bytes each, and follow each other. */
export const ELF_HEADER = { segmentTable: 32, sectionTable: 40, segmentCount: 56, sectionRow: 58, size: 64 } as const;

export interface Segment {
  type: number;
  flags: number;
  offset: number;
  address: number;
  physicalAddress: number;
  size: number;
  memorySize: number;
  alignment: number;
}

/** The fields of 8 bytes, which follow the type and the flags in this order. */
const WIDE_FIELDS = ['offset', 'address', 'physicalAddress', 'size', 'memorySize', 'alignment'] as const;

/** Undefined for any other kind of file. */
export function readSegments(bytes: Bytes): Segment[] | undefined {
  const header = readFields(bytes, 0, ELF_HEADER.size);
  if (header(0) !== 0x464c457f || header(4, 2) !== 0x102) return undefined;
  const length = header(ELF_HEADER.segmentCount, 2);
  const table = readFields(bytes, header(ELF_HEADER.segmentTable, 6), length * SEGMENT_ROW);
  return Array.from({ length }, (_, index) => {
    const row = index * SEGMENT_ROW;
    const wide = WIDE_FIELDS.map((name, number) => [name, table(row + 8 + 8 * number, 6)]);
    return { type: table(row), flags: table(row + 4), ...Object.fromEntries(wide) };
  });
}

export function encodeSegment(segment: Segment): Buffer {
  const row = Buffer.alloc(SEGMENT_ROW);
  row.writeUInt32LE(segment.type, 0);
  row.writeUInt32LE(segment.flags, 4);
  for (const [number, name] of WIDE_FIELDS.entries()) row.writeBigUInt64LE(BigInt(segment[name]), 8 + 8 * number);
  return row;
}
