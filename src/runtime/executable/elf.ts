import type { Bytes } from '../system/bytes.js';
import { readFields } from './fields.js';

export function readElfLayout(bytes: Bytes): { kind: 'elf'; imageEnd: number } | undefined {
  const header = readFields(bytes, 0, 64);
  if (header(0) !== 0x464c457f) return undefined;
  let imageEnd = 64;
  // Only 64-bit little-endian headers are read; a payload in another kind is found from the file's end alone.
  if (header(4, 2) === 0x102) {
    // Where the header keeps a table's position and count, the size of a row, and a row's offset field.
    for (const [at, countAt, rowSize, offsetAt] of [
      [32, 56, 56, 8],
      [40, 60, 64, 24],
    ] as const) {
      const length = header(countAt, 2) * rowSize;
      const table = readFields(bytes, header(at, 6), length);
      for (let row = 0; row < length; row += rowSize) {
        // A section of type 8 (SHT_NOBITS), like an empty part, takes no space wherever it claims to lie.
        const size = rowSize === 64 && table(row + 4) === 8 ? 0 : table(row + 32, 6);
        imageEnd = Math.max(imageEnd, header(at, 6) + length, size && table(row + offsetAt, 6) + size);
      }
    }
  }
  return { kind: 'elf', imageEnd };
}
