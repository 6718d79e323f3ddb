import type { Bytes } from '../box/bytes.js';

export function readElfLayout(bytes: Bytes): { kind: 'elf'; imageEnd: number } | undefined {
  const header = bytes.readSync(0, 64);
  if (header.length < 64 || header.readUInt32BE(0) !== 0x7f454c46) return undefined;
  // Only 64-bit little-endian headers are read; a payload in another kind is found from the file's end alone.
  if (header[4] !== 2 || header[5] !== 1) return { kind: 'elf', imageEnd: bytes.size };
  let imageEnd = 64;
  // Where the header keeps a table's position and count, the size of a row, and a row's offset and size fields.
  for (const [at, countAt, rowSize, offsetAt, sizeAt] of [
    [32, 56, 56, 8, 32],
    [40, 60, 64, 24, 32],
  ] as const) {
    const start = Number(header.readBigUInt64LE(at));
    const length = header.readUInt16LE(countAt) * rowSize;
    if (length) imageEnd = Math.max(imageEnd, start + length);
    const table = bytes.readSync(start, length);
    for (let row = 0; row + rowSize <= table.length; row += rowSize) {
      const size = table.readBigUInt64LE(row + sizeAt);
      // An empty part, or a section of type 8 (SHT_NOBITS), takes no space wherever it claims to lie.
      if (!size || (rowSize === 64 && table.readUInt32LE(row + 4) === 8)) continue;
      imageEnd = Math.max(imageEnd, Number(table.readBigUInt64LE(row + offsetAt) + size));
    }
  }
  return { kind: 'elf', imageEnd };
}
