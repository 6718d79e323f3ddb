import type { Bytes } from '../system/bytes.js';

/** A little-endian number of 4 bytes, or of `size`. 6 bytes hold any real value of a 64-bit offset. */
type Field = (at: number, size?: number) => number;

/** Reads a stretch of a file once. A field that lies past its end is 0, so no offset in a header can throw. */
export function readFields(bytes: Bytes, position: number, length: number): Field {
  const buffer = bytes.readSync(position, length);
  return (at, size = 4) => (at + size > buffer.length ? 0 : buffer.readUIntLE(at, size));
}
