import { boxError, codeOf, quote } from '../system/errors.js';
import { createBox, pathError, resolveEntry } from './box.js';
import { sha256 } from './content.js';
import { CHUNK_SIZE, descend, type Entry, type FileEntry, type FolderEntry } from './entry.js';
import { optionsOf, unsupported } from './fs-options.js';
import { isLitter, normalizeName, normalizePath } from './path.js';
import type { Box } from './types.js';

export interface MemoryWriteOptions {
  /** 0o644 for a new file; a file that is replaced keeps its own. Text is octal. */
  mode?: number | string;
  /** Now, unless given. */
  mtime?: Date | number;
  encoding?: BufferEncoding;
}

export interface MemoryBox extends Box {
  /** Makes the folders above the file as needed. */
  writeFileSync(path: string, data: string | Uint8Array, options?: MemoryWriteOptions | BufferEncoding | null): void;
  /** Makes a folder and those above it. */
  mkdirSync(path: string): void;
  rmSync(path: string, options?: { recursive?: boolean; force?: boolean }): void;
}

/** A folder whose entries are all at hand. */
export interface HeldFolder extends FolderEntry {
  readonly entries: Map<string, Entry>;
}

export function heldFolder(mode: number, mtimeMs: number): HeldFolder {
  const entries = new Map<string, Entry>();
  const find = (path: string): Entry | undefined => descend(path, (name) => entries.get(name));
  return { kind: 'folder', mode, mtimeMs, entries, find, names: () => [...entries.keys()] };
}

/** The folder at these parts, none of which is a file. Those that are missing are made like `root`. */
export function heldFolderAt(root: HeldFolder, parts: string[]): HeldFolder {
  return parts.reduce((folder, name) => {
    const next = folder.entries.get(name) ?? heldFolder(root.mode, root.mtimeMs);
    folder.entries.set(name, next);
    return next as HeldFolder;
  }, root);
}

/** A file that holds `content`, which must not change afterwards. */
export function memoryFile(content: Buffer, mode: number, mtimeMs: number): FileEntry {
  let digest: Buffer | undefined;
  function* chunksSync(start: number, end: number): Iterable<Buffer> {
    for (let at = start; at < end; at += CHUNK_SIZE) {
      yield Buffer.from(content.subarray(at, Math.min(at + CHUNK_SIZE, end)));
    }
  }
  return {
    kind: 'file',
    size: content.length,
    mode,
    mtimeMs,
    chunksSync,
    async *chunks(start, end) {
      yield* chunksSync(start, end);
    },
    get sha256() {
      digest ??= sha256(content);
      return digest;
    },
  };
}

/** A writable box in memory, for tests and generated content. */
export function memoryBox(files: Record<string, string | Uint8Array> = {}, options: { name?: string } = {}): MemoryBox {
  if (typeof files !== 'object') throw boxError('EINVAL', "Call memoryBox({ 'a.txt': 'text' }, { name: 'files' }).");
  const name = normalizeName(options.name ?? 'memory');
  const root = heldFolder(0o755, Date.now());

  function partsOf(path: string): string[] {
    const normal = normalizePath(path);
    if (normal === undefined) throw pathError('EINVAL', name, path);
    const parts = normal === '' ? [] : normal.split('/');
    if (parts.some(isLitter)) throw boxError('EINVAL', `${quote(path)} is a name that no box holds. Choose another.`);
    return parts;
  }

  function makeFolder(parts: string[], path: string): HeldFolder {
    let folder = root;
    for (const part of parts) {
      const next = folder.entries.get(part) ?? heldFolder(0o755, Date.now());
      if (next.kind === 'file') throw pathError('ENOTDIR', name, path);
      folder.entries.set(part, next);
      folder = next as HeldFolder;
    }
    return folder;
  }

  const box: MemoryBox = {
    ...createBox(name, 'memory', () => root),
    writeFileSync(path, data, how) {
      const { mode, mtime = Date.now(), encoding, flag } = optionsOf<MemoryWriteOptions & { flag?: string }>(how);
      // The others append, or refuse to replace.
      if (flag && flag !== 'w' && flag !== 'w+') throw unsupported('flag', flag);
      const mtimeMs = new Date(mtime).getTime();
      if (Number.isNaN(mtimeMs)) throw boxError('EINVAL', `The mtime of ${quote(path)} is not a time. Give a Date.`);
      const content = typeof data === 'string' ? Buffer.from(data, encoding) : Buffer.from(data);
      const parts = partsOf(path);
      const last = parts.pop();
      const { entries } = makeFolder(parts, path);
      const old = last === undefined ? root : entries.get(last);
      if (last === undefined || old?.kind === 'folder') throw pathError('EISDIR', name, path);
      const bits = typeof mode === 'string' ? Number.parseInt(mode, 8) : mode;
      entries.set(last, memoryFile(content, (bits ?? old?.mode ?? 0o644) & 0o777, mtimeMs));
    },
    mkdirSync(path) {
      makeFolder(partsOf(path), path);
    },
    rmSync(path, { recursive = false, force = false } = {}) {
      try {
        if (resolveEntry(name, root, path).kind === 'folder' && !recursive) throw pathError('EISDIR', name, path);
      } catch (error) {
        if (force && codeOf(error) === 'ENOENT') return;
        throw error;
      }
      const parts = partsOf(path);
      const last = parts.pop();
      if (last === undefined) root.entries.clear();
      else makeFolder(parts, path).entries.delete(last);
    },
  };
  for (const [path, data] of Object.entries(files)) box.writeFileSync(path, data);
  return box;
}
