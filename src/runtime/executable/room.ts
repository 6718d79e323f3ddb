// What the editors of the three formats have in common.
import { type BoxError, boxError, quote } from '../system/errors.js';

export interface Room {
  /** Where the payload is to start. The file ends here. */
  readonly start: number;
  /** What `detach` needs to undo the edits. It is kept in the payload, so it is short and the same on every run. */
  readonly undo?: string;
  /** Mends the headers, and signs where the platform needs it, once the payload ends at `end`. */
  seal(end: number): void;
}

export function unsupported(label: string, causeAndStep: string): BoxError {
  return boxError('ERR_EXECUTABLE_UNSUPPORTED', `${quote(label)} ${causeAndStep}`);
}

export function damagedUndo(label: string): BoxError {
  return boxError(
    'ERR_PAYLOAD_DAMAGED',
    `The payload of ${quote(label)} does not fit the executable that holds it. Start again from a fresh executable.`,
  );
}

/** PE and Mach-O headers hold file offsets in 32 bits. */
export function checkSize(label: string, system: string, size: number): void {
  if (size < 2 ** 32) return;
  throw boxError(
    'ERR_PAYLOAD_LIMIT',
    `${quote(label)} would reach 4 GiB, which is too large for a ${system} executable. Ship the largest files beside it.`,
  );
}

export function alignUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}
