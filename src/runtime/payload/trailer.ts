// The trailer is text, because it is also a zip's comment: LEAD, 192 bytes in base64, then the format version.
// Every later version ends in the same way, so that an older reader can say that it is too new.
//
//     0   1  the archive: 0 zip, 1 tar.gz
//     1   1  1 if signed
//     2   6  the length of the body: the payload up to the trailer
//     8   6  the offset of the index's root block in the payload
//    14   4  its stored length
//    18   4  its plain length
//    22  32  its SHA-256
//    54  32  the SHA-256 of the body
//    86  32  the signer's Ed25519 public key, or zeros
//   118  64  the signature over SIGNED_PREFIX and bytes 0 to 117, or zeros
//   182  10  the start of the SHA-256 of bytes 0 to 181, which tells damage from a wrong key

import { sha256 } from '../box/content.js';
import type { Bytes } from '../system/bytes.js';
import { boxError, quote } from '../system/errors.js';
import { damaged } from './damage.js';
import type { Piece } from './table.js';

export type Format = 'zip' | 'tar.gz';

export const FORMAT_VERSION = 1;
export const TRAILER_SIZE = 293;
const LEAD = 'boxpack payload\0';
const TAIL = /\nboxpack-format-(\d{4})\n$/;
const SIGNED_PREFIX = 'boxpack payload 1\0';

export interface Trailer {
  format: Format;
  bodyLength: number;
  bodySha256: Buffer;
  root: Piece;
  /** What the trailer claims. `checkSignature` finds out whether it is true. */
  signed?: { publicKey: Buffer; signature: Buffer; message: Buffer };
}

export interface Signer {
  /** The 32 bytes of the Ed25519 public key. */
  publicKey: Buffer;
  sign(message: Buffer): Buffer;
}

const signedMessage = (fields: Buffer): Buffer => Buffer.concat([Buffer.from(SIGNED_PREFIX), fields.subarray(0, 118)]);

function toText(fields: Buffer): string {
  const checked = fields.subarray(0, 182);
  return `${LEAD}${Buffer.concat([checked, sha256(checked)], 192).toString('base64')}\nboxpack-format-0001\n`;
}

export function encodeTrailer(trailer: Omit<Trailer, 'signed'>, signer?: Signer): Buffer {
  const fields = Buffer.alloc(182);
  fields[0] = trailer.format === 'zip' ? 0 : 1;
  fields[1] = signer ? 1 : 0;
  fields.writeUIntLE(trailer.bodyLength, 2, 6);
  fields.writeUIntLE(trailer.root.offset, 8, 6);
  fields.writeUInt32LE(trailer.root.storedLength, 14);
  fields.writeUInt32LE(trailer.root.plainLength, 18);
  trailer.root.sha256.copy(fields, 22);
  trailer.bodySha256.copy(fields, 54);
  signer?.publicKey.copy(fields, 86);
  signer?.sign(signedMessage(fields)).copy(fields, 118);
  return Buffer.from(toText(fields), 'latin1');
}

/** The trailer that ends at `end`, or undefined if there is none. Either of its two marks shows that one is meant. */
export function readTrailer(bytes: Bytes, end: number): Trailer | undefined {
  const start = Math.max(0, end - TRAILER_SIZE);
  const text = bytes.readSync(start, end - start).toString('latin1');
  const version = Number(TAIL.exec(text)?.[1]);
  if (!version && !text.startsWith(LEAD)) return undefined;
  if (version > FORMAT_VERSION) {
    throw boxError('ERR_PAYLOAD_VERSION', `${quote(bytes.label)} has payload format ${version}. Upgrade boxpack.`);
  }
  const fields = Buffer.from(text.slice(16, 272), 'base64');
  const bodyLength = toText(fields) === text ? fields.readUIntLE(2, 6) : Infinity;
  if (bodyLength > start || fields.readUInt16LE(0) & 0xfefe) throw damaged(bytes.label, 'its trailer is wrong');
  const part = (from: number, to: number): Buffer => fields.subarray(from, to);
  return {
    format: fields[0] ? 'tar.gz' : 'zip',
    bodyLength,
    bodySha256: part(54, 86),
    root: {
      offset: fields.readUIntLE(8, 6),
      storedLength: fields.readUInt32LE(14),
      plainLength: fields.readUInt32LE(18),
      skip: 0,
      sha256: part(22, 54),
    },
    signed: fields[1]
      ? { publicKey: part(86, 118), signature: part(118, 182), message: signedMessage(fields) }
      : undefined,
  };
}
