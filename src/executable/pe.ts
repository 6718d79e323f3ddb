import type { Bytes } from '../box/bytes.js';
import { damagedHeaders } from './damage.js';

export interface PeLayout {
  readonly kind: 'pe';
  readonly imageEnd: number;
  readonly signatureStart?: number;
  /** Where `PE\0\0` stands. */
  readonly headerAt: number;
  /** Where the offset and size of the Authenticode table stand: data directory 4. */
  readonly directoryAt: number;
}

export function readPeLayout(bytes: Bytes): PeLayout | undefined {
  const dos = bytes.readSync(0, 64);
  if (dos.length < 64 || dos.readUInt16BE(0) !== 0x4d5a) return undefined;
  const headerAt = dos.readUInt32LE(60);
  const header = bytes.readSync(headerAt, 176);
  if (header.length < 176 || header.readUInt32BE(0) !== 0x50450000) return undefined;
  // The optional header starts at 24, with 0x20b where its addresses have 64 bits.
  const directory = header.readUInt16LE(24) === 0x20b ? 168 : 152;
  const tableAt = 24 + header.readUInt16LE(20);
  const length = header.readUInt16LE(6) * 40;
  const table = bytes.readSync(headerAt + tableAt, length);
  if (tableAt < directory + 8 || table.length < length) throw damagedHeaders(bytes.label);
  let imageEnd = headerAt + tableAt + length;
  for (let row = 0; row < length; row += 40) {
    const size = table.readUInt32LE(row + 16);
    if (size) imageEnd = Math.max(imageEnd, table.readUInt32LE(row + 20) + size);
  }
  // postject drops a signature but leaves its directory entry, which then points into the image.
  const start = header.readUInt32LE(directory);
  const signatureStart = start < imageEnd ? undefined : start;
  return { kind: 'pe', imageEnd, signatureStart, headerAt, directoryAt: headerAt + directory };
}
