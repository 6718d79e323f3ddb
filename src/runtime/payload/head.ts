// The head marks where a payload starts and how long it is, so that one whose end is lost or buried is still known.
// It is an extra field of the archive's first header, which zip and gzip lay out alike:
//
//    0  2  'bx', the field's id
//    2  2  14, the length of the rest
//    4  8  'boxpack\0'
//   12  6  the length of the payload, trailer included

import { readFields } from '../executable/fields.js';
import type { Bytes } from '../system/bytes.js';

const HEAD_MAGIC = 'bx\x0e\0boxpack\0';
export const HEAD_SIZE = 18;
/** Where the head lies in each format: behind the header of the folder `.boxpack/`, or behind the gzip header. */
export const HEAD_POSITION = { zip: 39, 'tar.gz': 12 };

export function encodeHead(payloadLength: number): Buffer {
  const head = Buffer.alloc(HEAD_SIZE, HEAD_MAGIC, 'latin1');
  head.writeUIntLE(payloadLength, 12, 6);
  return head;
}

/** The length of the payload that starts at `start`, if one does. */
export function readHead(bytes: Bytes, start: number): number | undefined {
  const field = readFields(bytes, start, 64);
  const at = bytes.readSync(start, 64).indexOf(HEAD_MAGIC);
  return at === HEAD_POSITION.zip || at === HEAD_POSITION['tar.gz'] ? field(at + 12, 6) : undefined;
}
