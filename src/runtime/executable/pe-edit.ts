// A payload follows a PE's last section. Only the checksum and the Authenticode entry of the header change.
import { nodeFs, nodeOs } from '../system/builtins.js';
import { type FileBytes, fileBytes } from '../system/bytes.js';
import { writeAll } from '../system/write.js';
import { damagedHeaders } from './damage.js';
import type { PeLayout } from './pe.js';
import { alignUp, checkSize, damagedUndo, type Room } from './room.js';

const CHECKSUM = 88;
const BLOCK = 1 << 20;

export function makePeRoom(file: FileBytes, layout: PeLayout): Room {
  const { fd, label } = file;
  dropPeSignature(file, layout);
  const unsigned = fileBytes(fd, label);
  return {
    start: unsigned.size,
    undo: `pe:${unsigned.readSync(layout.headerAt + CHECKSUM, 4).toString('hex')}`,
    seal(end) {
      checkSize(label, 'Windows', end);
      writeChecksum(fileBytes(fd, label, end), layout);
    },
  };
}

export function detachPe({ fd, label }: FileBytes, layout: PeLayout, undo: string | undefined): void {
  const checksum = /^pe:([0-9a-f]{8})$/.exec(undo ?? '')?.[1];
  if (!checksum) throw damagedUndo(label);
  writeAll(fd, Buffer.from(checksum, 'hex'), layout.headerAt + CHECKSUM);
  writeAll(fd, Buffer.alloc(8), layout.directoryAt);
}

export function dropPeSignature(file: FileBytes, layout: PeLayout): void {
  const entry = file.readSync(layout.directoryAt, 8);
  if (entry.every((byte) => byte === 0)) return;
  const { signatureStart } = layout;
  if (signatureStart !== undefined) {
    const end = signatureStart + entry.readUInt32LE(4);
    if (end > file.size) throw damagedHeaders(file.label);
    // Bytes that someone added after the table are not ours to cut off.
    if (file.size - end < 8) nodeFs().ftruncateSync(file.fd, signatureStart);
  }
  writeAll(file.fd, Buffer.alloc(8), layout.directoryAt);
  writeChecksum(fileBytes(file.fd, file.label), layout);
}

/** The file's 16-bit words summed with end-around carry, the field itself as zero, plus the file's length. */
function writeChecksum(file: FileBytes, layout: PeLayout): void {
  const field = Buffer.alloc(4);
  writeAll(file.fd, field, layout.headerAt + CHECKSUM);
  const words = new Uint16Array(BLOCK / 2);
  const block = Buffer.from(words.buffer);
  let sum = 0;
  for (let at = 0; at < file.size; at += BLOCK) {
    const length = file.readSync(at, BLOCK).copy(block);
    block.fill(0, length, alignUp(length, 2));
    if (nodeOs().endianness() === 'BE') block.swap16();
    sum += sumOf(words.subarray(0, Math.ceil(length / 2)));
  }
  field.writeUInt32LE((((sum - 1) % 0xffff) + 1 + file.size) % 2 ** 32);
  writeAll(file.fd, field, layout.headerAt + CHECKSUM);
}

function sumOf(words: Uint16Array): number {
  let sum = 0;
  for (let index = 0; index < words.length; index++) sum += words[index] as number;
  return sum;
}
