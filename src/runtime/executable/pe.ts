import type { Bytes } from '../system/bytes.js';
import { damagedHeaders } from './damage.js';
import { readFields } from './fields.js';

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
  const dos = readFields(bytes, 0, 64);
  if (dos(0, 2) !== 0x5a4d) return undefined;
  const headerAt = dos(60);
  const header = readFields(bytes, headerAt, 176);
  if (header(0) !== 0x4550) return undefined;
  // The optional header starts at 24, with 0x20b where its addresses have 64 bits.
  const directory = header(24, 2) === 0x20b ? 168 : 152;
  const tableAt = 24 + header(20, 2);
  const length = header(6, 2) * 40;
  const table = readFields(bytes, headerAt + tableAt, length);
  let imageEnd = headerAt + tableAt + length;
  if (tableAt < directory + 8 || imageEnd > bytes.size) throw damagedHeaders(bytes.label);
  for (let row = 0; row < length; row += 40) {
    const size = table(row + 16);
    imageEnd = Math.max(imageEnd, size && table(row + 20) + size);
  }
  // postject drops a signature but leaves its directory entry, which then points into the image.
  const signatureStart = header(directory) < imageEnd ? undefined : header(directory);
  return { kind: 'pe', imageEnd, signatureStart, headerAt, directoryAt: headerAt + directory };
}
