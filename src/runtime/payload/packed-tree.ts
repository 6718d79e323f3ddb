import { CHUNK_SIZE, type Entry, type FolderEntry } from '../box/entry.js';
import { normalizePath } from '../box/path.js';
import { quote } from '../system/errors.js';
import type { Blocks } from './blocks.js';
import { damaged } from './damage.js';
import { checkPathLimits } from './limits.js';
import type { Cursor, Index } from './lookup.js';
import { PackedFile } from './packed-file.js';

export interface PackedFolder {
  label: string;
  index: Index;
  own: Cursor;
}

/** The root folder of one tree of a payload. */
export function packedTree(name: string, index: Index, blocks: Blocks, label: string): FolderEntry {
  const malformed = (key: string): Error => damaged(label, `the index is malformed at ${quote(key)}`);

  function entry(cursor: Cursor, key: string): Entry {
    const { table, slot } = cursor;
    const isFile = table.isFile(slot);
    const isSound =
      isFile !== (key.endsWith('/') || key.endsWith('\0')) &&
      table.pieceCount(slot) === Math.ceil(table.size(slot) / CHUNK_SIZE) &&
      table.size(slot) <= blocks.mostContent &&
      Math.abs(table.mtimeMs(slot)) <= 864e13;
    if (!isSound) throw malformed(key);
    return isFile ? new PackedFile(blocks, table, slot) : folder(cursor, key);
  }

  function exactly(key: string): Entry | undefined {
    const bytes = Buffer.from(key);
    const cursor = index.seek(bytes);
    return cursor?.table.compare(cursor.slot, bytes) === 0 ? entry(cursor, key) : undefined;
  }

  /** The last record below a folder: no UTF-8 has the byte 0xff. */
  function lastBelow({ table, slot }: Cursor): Cursor {
    return index.seek(Buffer.concat([table.key(slot), Buffer.of(0xff)])) as Cursor;
  }

  function folder(own: Cursor, prefix: string): FolderEntry {
    function children(): [string, Entry][] {
      checkPathLimits(prefix.slice(name.length + 1, -1));
      const found: [string, Entry][] = [];
      const skip = own.table.key(own.slot).length;
      const last = lastBelow(own);
      for (let cursor = own; cursor.page < last.page || cursor.slot < last.slot; ) {
        cursor = index.next(cursor);
        const { table, slot } = cursor;
        const text = table.keyText(slot, skip);
        const isFile = table.isFile(slot);
        const child = isFile ? text : text.slice(0, -1);
        // Bytes that are not UTF-8 decode to U+FFFD, and could not be looked up again.
        const isLost = text.includes('\ufffd') && !exactly(prefix + text);
        if (!child || child.includes('/') || normalizePath(child) !== child || isLost) throw malformed(prefix + text);
        found.push([child, entry(cursor, isFile ? text : prefix + text)]);
        if (!isFile) cursor = lastBelow(cursor);
      }
      return found;
    }

    const packed: PackedFolder = { label, index, own };
    return {
      kind: 'folder',
      mode: own.table.mode(own.slot),
      mtimeMs: own.table.mtimeMs(own.slot),
      packed,
      children,
      names: () => children().map(([child]) => child),
      find: (path) => exactly(prefix + path) ?? exactly(`${prefix + path}/`),
    };
  }

  const root = exactly(`${name}\0`);
  if (!root) throw malformed(name);
  return root as FolderEntry;
}
