// The shared libraries that an ELF asks for.
import { readFields } from '../../../../runtime/executable/fields.js';
import type { Bytes } from '../../../../runtime/system/bytes.js';
import { PT_LOAD, readSegments } from '../../../pack/formats/elf-segments.js';

const PT_DYNAMIC = 2;
const DT_NEEDED = 1;
const DT_STRTAB = 5;
const ROW = 16;
const LARGEST_TABLE = 1 << 16;

/** Empty for any other kind of file, and for one that is cut short. */
export function librariesOf(bytes: Bytes): string[] {
  const segments = readSegments(bytes) ?? [];
  const dynamic = segments.find(({ type }) => type === PT_DYNAMIC);
  if (!dynamic || dynamic.size > LARGEST_TABLE || dynamic.offset + dynamic.size > bytes.size) return [];
  const table = readFields(bytes, dynamic.offset, dynamic.size);
  const rows = Array.from({ length: Math.floor(dynamic.size / ROW) }, (_, index) => index * ROW);
  const valuesOf = (tag: number): number[] => rows.filter((at) => table(at) === tag).map((at) => table(at + 8, 6));
  const [strings = -1] = valuesOf(DT_STRTAB);
  const holder = segments.find(
    ({ type, address, size }) => type === PT_LOAD && address <= strings && strings < address + size,
  );
  if (!holder) return [];
  const start = strings - holder.address + holder.offset;
  return valuesOf(DT_NEEDED).map((at) =>
    bytes
      .readSync(start + at, 256)
      .toString('latin1')
      .replace(/\0.*/s, ''),
  );
}
