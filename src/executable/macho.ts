import type { Bytes } from '../box/bytes.js';
import { damagedHeaders } from './damage.js';

export const LC_SEGMENT_64 = 0x19;
export const LC_CODE_SIGNATURE = 0x1d;

/** The 32-byte header and the load commands of a 64-bit Mach-O. A segment's or signature's command is whole. */
export function readCommands(bytes: Bytes): { header: Buffer; commands: Buffer[] } | undefined {
  const header = bytes.readSync(0, 32);
  if (header.length < 32 || header.readUInt32LE(0) !== 0xfeedfacf) return undefined;
  // Real tables take a few kilobytes.
  let rest = bytes.readSync(32, Math.min(header.readUInt32LE(20), 1 << 20));
  const commands: Buffer[] = [];
  for (let count = header.readUInt32LE(16); count > 0; count--) {
    const size = rest.length < 8 ? 0 : rest.readUInt32LE(4);
    const type = size && rest.readUInt32LE(0);
    const least = type === LC_SEGMENT_64 ? 72 : type === LC_CODE_SIGNATURE ? 16 : 8;
    if (size < least || size > rest.length) throw damagedHeaders(bytes.label);
    commands.push(rest.subarray(0, size));
    rest = rest.subarray(size);
  }
  return { header, commands };
}

/** Whether the file holds a Mach-O for each of several processors. */
export function isUniversal(bytes: Bytes): boolean {
  // Java's class files have the same magic, and a version of 45 or more where the count stands.
  return /^cafebab[ef]000000[01]/.test(bytes.readSync(0, 8).toString('hex'));
}

export function readMachOLayout(
  bytes: Bytes,
): { kind: 'macho'; imageEnd: number; signatureStart?: number } | undefined {
  // No error, since an app that runs from source under a universal Node has to get as far as the disk.
  if (isUniversal(bytes)) return { kind: 'macho', imageEnd: bytes.size };
  let imageEnd = 0;
  let signatureStart: number | undefined;
  const commands = readCommands(bytes)?.commands;
  for (const command of commands ?? []) {
    const type = command.readUInt32LE(0);
    if (type === LC_CODE_SIGNATURE) signatureStart = command.readUInt32LE(8);
    if (type === LC_SEGMENT_64)
      imageEnd = Math.max(imageEnd, Number(command.readBigUInt64LE(40) + command.readBigUInt64LE(48)));
  }
  return commands && { kind: 'macho', imageEnd: signatureStart ?? imageEnd, signatureStart };
}
