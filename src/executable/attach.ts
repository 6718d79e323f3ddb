// The edits that make room for a payload in a copy of an executable, and undo them.
import { type FileBytes, fileBytes } from '../box/bytes.js';

export interface Room {
  /** Where the payload is to start. The file ends here. */
  readonly start: number;
  /** What `detach` needs to undo the edits. It is kept in the payload, so it is short and the same on every run. */
  readonly undo?: string;
  /** Whether a signature was dropped that the user has to make again. */
  readonly droppedSignature: boolean;
  /** Mends the headers, and signs where the platform needs it, once the payload ends at `end`. */
  seal(end: number): void;
}

/** Prepares a writable copy of an executable that holds no payload. */
export function makeRoom(fd: number, label: string): Room {
  const file: FileBytes = fileBytes(fd, label);
  return { start: file.size, droppedSignature: false, seal() {} };
}

/** Turns a writable copy of a packed executable, cut off where its payload starts, back into the original. */
export function detach(_fd: number, _label: string, _undo: string | undefined): void {}
