// A file found under its content-hashed name. The mark is on the entry, so it survives `sub` and `overlay`.
import type { FileEntry } from './entry.js';

interface Alias extends FileEntry {
  readonly originalName: string;
}

/** `file`, marked as found under a hashed name. `originalName` is its own name, in the same folder. */
export function aliasOf(file: FileEntry, originalName: string): FileEntry {
  const { size, mode, mtimeMs, disk, packing } = file;
  const alias: Alias = {
    kind: 'file',
    originalName,
    size,
    mode,
    mtimeMs,
    disk,
    packing,
    chunks: (start, end) => file.chunks(start, end),
    chunksSync: (start, end) => file.chunksSync(start, end),
    // A source may work these out on demand.
    get sha256() {
      return file.sha256;
    },
    get crc32() {
      return file.crc32;
    },
    get deflated() {
      return file.deflated;
    },
  };
  return alias;
}

/** The own name of a file that was found under a hashed one, else undefined. */
export function originalNameOf(file: FileEntry): string | undefined {
  return (file as Partial<Alias>).originalName;
}
