// A Mach-O's code signature: a big-endian table of blobs. An ad-hoc one has a single blob, the code directory,
// which lists the SHA-256 of each page of the file up to the signature.
import { nodeCrypto } from '../system/builtins.js';
import type { Bytes, FileBytes } from '../system/bytes.js';
import { writeAll } from '../system/write.js';

const TABLE_MAGIC = 0xfade0cc0;
const DIRECTORY_MAGIC = 0xfade0c02;
const AD_HOC = 0x2;
/** As from a linker, so that `codesign` replaces the signature without `--force`. */
const LINKER_SIGNED = 0x20000;
const PAGE_BITS = 12;
const PAGE = 1 << PAGE_BITS;
const HASH = 32;
/** Fixed, so that the file's bytes do not depend on its name. */
const IDENTIFIER = 'boxpack\0';
const DIRECTORY_AT = 20;
const IDENTIFIER_AT = 88;
/** After the 8 bytes of the identifier. */
const HASHES_AT = 96;

/** The segment that holds the machine code. */
export interface CodeSegment {
  readonly offset: bigint;
  readonly size: bigint;
  readonly isMainProgram: boolean;
}

export function adHocSize(signedLength: number): number {
  return DIRECTORY_AT + HASHES_AT + Math.ceil(signedLength / PAGE) * HASH;
}

/** Writes the signature of all of `file` after it. The load commands must already describe it. */
export function writeAdHoc(file: FileBytes, code: CodeSegment): void {
  const size = adHocSize(file.size);
  const head = Buffer.alloc(DIRECTORY_AT + HASHES_AT);
  head.writeUInt32BE(TABLE_MAGIC, 0);
  head.writeUInt32BE(size, 4);
  head.writeUInt32BE(1, 8); // one blob, in slot 0
  head.writeUInt32BE(DIRECTORY_AT, 16);
  const directory = head.subarray(DIRECTORY_AT);
  directory.writeUInt32BE(DIRECTORY_MAGIC, 0);
  directory.writeUInt32BE(size - DIRECTORY_AT, 4);
  directory.writeUInt32BE(0x20400, 8); // the first version that names the code segment
  directory.writeUInt32BE(AD_HOC | LINKER_SIGNED, 12);
  directory.writeUInt32BE(HASHES_AT, 16);
  directory.writeUInt32BE(IDENTIFIER_AT, 20);
  directory.writeUInt32BE(Math.ceil(file.size / PAGE), 28);
  directory.writeUInt32BE(file.size, 32);
  directory[36] = HASH;
  directory[37] = 2; // SHA-256
  directory[39] = PAGE_BITS;
  directory.writeBigUInt64BE(code.offset, 64);
  directory.writeBigUInt64BE(code.size, 72);
  directory.writeBigUInt64BE(code.isMainProgram ? 1n : 0n, 80);
  directory.write(IDENTIFIER, IDENTIFIER_AT);
  writeAll(file.fd, head, file.size);

  for (let at = 0; at < file.size; at += 256 * PAGE) {
    const block = file.readSync(at, 256 * PAGE);
    const hashes: Buffer[] = [];
    for (let page = 0; page < block.length; page += PAGE)
      hashes.push(nodeCrypto().hash('sha256', block.subarray(page, page + PAGE), 'buffer'));
    writeAll(file.fd, Buffer.concat(hashes), file.size + head.length + (at / PAGE) * HASH);
  }
}

/** Whether the signature says no more than a new ad-hoc one would: no signer, entitlements or hardened runtime. */
export function isPlainAdHoc(bytes: Bytes, start: number): boolean {
  const table = bytes.readSync(start, 12 + 8 * 32);
  if (table.length < 20 || table.readUInt32BE(0) !== TABLE_MAGIC) return false;
  let isAdHoc = false;
  for (let row = 12, left = table.readUInt32BE(8); left > 0 && row + 8 <= table.length; row += 8, left--) {
    const slot = table.readUInt32BE(row);
    if (slot === 5 || slot === 7) return false; // entitlements, as XML and as DER
    if (slot !== 0) continue;
    const directory = bytes.readSync(start + table.readUInt32BE(row + 4), 16);
    isAdHoc = directory.length === 16 && (directory.readUInt32BE(12) & ~LINKER_SIGNED) === AD_HOC;
  }
  return isAdHoc;
}
