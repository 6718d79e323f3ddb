import type { Bytes } from '../system/bytes.js';
import { damagedHeaders } from './damage.js';
import { readFields } from './fields.js';

export const LC_SEGMENT_64 = 0x19;
export const LC_CODE_SIGNATURE = 0x1d;
/** Real headers take a few kilobytes. */
export const MAX_HEADERS = 1 << 17;

/** Whether the file holds a Mach-O for each of several processors. */
export function isUniversal(bytes: Bytes): boolean {
  const header = readFields(bytes, 0, 8);
  // 0xcafebabe or 0xcafebabf, big-endian. A Java class has a version of 45 or more where the count stands.
  return header(0, 3) === 0xbafeca && header(7, 1) < 45;
}

export function readMachOLayout(
  bytes: Bytes,
): { kind: 'macho'; imageEnd: number; signatureStart?: number } | undefined {
  const field = readFields(bytes, 0, MAX_HEADERS);
  let imageEnd = 0;
  let signatureStart: number | undefined;
  if (field(0) === 0xfeedfacf) {
    for (let at = 32, left = field(16); left--; at += field(at + 4)) {
      if (field(at + 4) < 8) throw damagedHeaders(bytes.label);
      if (field(at) === LC_SEGMENT_64) imageEnd = field(at + 40, 6);
      if (field(at) === LC_CODE_SIGNATURE) signatureStart = field(at + 8);
    }
    // A universal file is no error: an app that runs from source under such a Node has to get as far as the disk.
  } else if (!isUniversal(bytes)) return undefined;
  return { kind: 'macho', imageEnd, signatureStart };
}
