// What a source of boxes supplies. `createBox` builds the public Box on it, and extract, serve and pack work on it.
// An entry is a handle on one version: it keeps giving the same content when its box moves on to another.
import { joinPath } from './path.js';

/** The size of the pieces in which content is read, hashed and compressed. */
export const CHUNK_SIZE = 1 << 20;

interface EntryBase {
  /** Permission bits only. */
  readonly mode: number;
  /** A whole number of milliseconds. */
  readonly mtimeMs: number;
  /** Where an entry of a disk box lies, as the user spelt it and with links resolved. */
  readonly disk?: { readonly path: string; readonly realPath: string };
}

export interface FileEntry extends EntryBase {
  readonly kind: 'file';
  readonly size: number;
  /** The bytes from `start` up to but not including `end`, both within the file. The caller owns each Buffer. */
  chunksSync(start: number, end: number): Iterable<Buffer>;
  chunks(start: number, end: number): AsyncIterable<Buffer>;
  /** Present where the source knows it without reading the file. */
  readonly sha256?: Buffer;
  /** The file of a payload that holds this content, for payload/stored.ts. */
  readonly packed?: FileEntry | undefined;
  /** The user's wishes for packing this file: its level of compression, and that `mode` or `mtimeMs` is deliberate. */
  readonly packing?: { readonly level?: number; readonly fixedMode?: boolean; readonly fixedMtime?: boolean };
}

export interface FolderEntry extends EntryBase {
  readonly kind: 'folder';
  /** The names in this folder, in any order. */
  names(): string[];
  /** The entry at a normal, non-empty path below this folder. */
  find(path: string): Entry | undefined;
  /** For a folder of a payload: the file that holds it, and what payload/stored.ts needs. */
  readonly packed?: { readonly label: string };
  /** For a folder that merges others or is a view of one, those. */
  readonly layers?: readonly FolderEntry[] | undefined;
  /** A shortcut, for a source that can list entries faster than it finds them one by one. */
  children?(): [name: string, entry: Entry][];
}

export type Entry = FileEntry | FolderEntry;

/** The entry at a normal path, which may be the root. */
export const entryAt = (root: FolderEntry, path: string): Entry | undefined => (path === '' ? root : root.find(path));

/** `find` for a source that looks up one name at a time. */
export function descend(path: string, child: (name: string) => Entry | undefined): Entry | undefined {
  const slash = path.indexOf('/');
  if (slash < 0) return child(path);
  const first = child(path.slice(0, slash));
  return first?.kind === 'folder' ? first.find(path.slice(slash + 1)) : undefined;
}

export function childrenOf(folder: FolderEntry): [name: string, entry: Entry][] {
  if (folder.children) return folder.children();
  const children: [string, Entry][] = [];
  for (const name of folder.names()) {
    const entry = folder.find(name);
    // On disk, a file may be gone by the time it is looked at.
    if (entry) children.push([name, entry]);
  }
  return children;
}

/** Visits everything below a folder, each folder before what it holds. */
export function walk(folder: FolderEntry, visit: (path: string, entry: Entry) => void, prefix = ''): void {
  for (const [name, entry] of childrenOf(folder)) {
    const path = joinPath(prefix, name);
    visit(path, entry);
    if (entry.kind === 'folder') walk(entry, visit, path);
  }
}
