// A file found under its content-hashed name. The mark is on the entry, so it survives `sub` and `overlay`.
import { copyOf } from './copy.js';
import type { FileEntry } from './entry.js';

interface Alias extends FileEntry {
  readonly originalName: string;
}

/** `file`, marked as found under a hashed name. `originalName` is its own name, in the same folder. */
export function aliasOf(file: FileEntry, originalName: string): FileEntry {
  return copyOf(file, { originalName, disk: file.disk, packing: file.packing });
}

/** The own name of a file that was found under a hashed one, else undefined. */
export function originalNameOf(file: FileEntry): string | undefined {
  return (file as Partial<Alias>).originalName;
}
