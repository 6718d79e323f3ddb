// The edits that make room for a payload in a copy of an executable, and undo them.
// Each function that takes a descriptor needs it open for reading and writing, and not for appending.
import { type Bytes, fileBytes } from '../system/bytes.js';
import { damagedHeaders } from './damage.js';
import { readLayout } from './layout.js';
import { readMachOLayout } from './macho.js';
import { detachMachO, makeMachORoom } from './macho-edit.js';
import { isPlainAdHoc } from './macho-signature.js';
import { readPeLayout } from './pe.js';
import { detachPe, dropPeSignature, makePeRoom } from './pe-edit.js';
import { type Room, unsupported } from './room.js';

export type { Room };

/** Prepares a writable copy of an executable that holds no payload. */
export function makeRoom(fd: number, label: string): Room {
  const file = fileBytes(fd, label);
  const layout = readLayout(file);
  if (!layout) throw unsupported(label, 'is not an ELF, PE or 64-bit Mach-O executable. Name one that is.');
  if (layout.imageEnd > file.size) throw damagedHeaders(label);
  if (layout.kind === 'macho') return makeMachORoom(file);
  const pe = readPeLayout(file);
  return pe ? makePeRoom(file, pe) : { start: file.size, seal() {} };
}

/**
 * Turns a writable copy of a packed executable, cut off where its payload starts, back into the original.
 * A vendor's signature does not come back. A Mach-O that had any signature gets an ad-hoc one, so that it starts.
 */
export function detach(fd: number, label: string, undo: string | undefined): void {
  const file = fileBytes(fd, label);
  const pe = readPeLayout(file);
  if (pe) detachPe(file, pe, undo);
  else if (readMachOLayout(file)) detachMachO(file, undo);
}

/** Takes the Authenticode signature off a PE, as postject needs. Other files stay: postject unsigns a Mach-O itself. */
export function dropSignature(fd: number, label: string): void {
  const file = fileBytes(fd, label);
  const pe = readPeLayout(file);
  if (pe) dropPeSignature(file, pe);
}

/**
 * Whether a file has a signature that an edit loses and only the user can make again. Ask this of a packed file
 * before it is cut: after `detach`, `makeRoom` finds no signature to report.
 */
export function hasVendorSignature(bytes: Bytes): boolean {
  const { kind, signatureStart } = readLayout(bytes) ?? {};
  return signatureStart !== undefined && (kind === 'pe' || !isPlainAdHoc(bytes, signatureStart));
}
