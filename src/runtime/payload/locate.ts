import { readLayout } from '../executable/layout.js';
import type { Bytes } from '../system/bytes.js';
import { damaged } from './damage.js';
import { readHead } from './head.js';
import { readTrailer, TRAILER_SIZE, type Trailer } from './trailer.js';

/** A code signature starts on a boundary of at most this many bytes, with zeros before it. */
const SIGNATURE_ALIGNMENT = 16;

/**
 * Finds the payload of an executable, or of a file that is nothing but a payload, from the headers and the file's end.
 * A marker is never searched for: the program and its assets may hold any bytes.
 */
export function locatePayload(bytes: Bytes): { start: number; trailer: Trailer } | undefined {
  const { kind, imageEnd = 0, signatureStart } = readLayout(bytes) ?? {};
  let end = signatureStart ?? bytes.size;
  const missing = Math.max(imageEnd, end) - bytes.size;
  if (missing > 0) throw damaged(bytes.label, `it was cut short by ${missing} bytes`);
  // A tool that takes a signature off again leaves the zeros.
  if (kind && kind !== 'elf') {
    const padding = bytes.readSync(Math.max(0, end - SIGNATURE_ALIGNMENT), SIGNATURE_ALIGNMENT);
    end -= padding.length - 1 - padding.findLastIndex((byte) => byte !== 0);
  }
  const length = readHead(bytes, imageEnd);
  const extra = length ? end - imageEnd - length : 0;
  if (extra < 0) throw damaged(bytes.label, `it was cut short by ${-extra} bytes`);
  if (extra > 0) throw damaged(bytes.label, `${extra} bytes were added after it`);
  // What ends inside the program is an asset of it, except in a Mach-O, whose headers cover the payload.
  const trailer = end > imageEnd || kind === 'macho' ? readTrailer(bytes, end) : undefined;
  if (trailer) return { start: end - TRAILER_SIZE - trailer.bodyLength, trailer };
  if (length) throw damaged(bytes.label, 'its trailer is missing');
  return undefined;
}
