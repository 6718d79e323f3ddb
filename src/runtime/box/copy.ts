import type { FileEntry } from './entry.js';

/** The content of `file`, as another entry with these fields. */
export function copyOf<Fields extends Partial<FileEntry>>(file: FileEntry, fields: Fields): FileEntry & Fields {
  const { kind, size, mode, mtimeMs, packed } = file;
  return {
    kind,
    size,
    mode,
    mtimeMs,
    packed,
    chunks: (start, end) => file.chunks(start, end),
    chunksSync: (start, end) => file.chunksSync(start, end),
    // A source may work it out on demand.
    get sha256() {
      return file.sha256;
    },
    ...fields,
  };
}
