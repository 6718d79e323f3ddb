import { type BoxError, boxError, codeOf, quote } from '../system/errors.js';
import { type Entry, entryAt, type FileEntry, type FolderEntry, walk } from './entry.js';
import { optionsOf, readOptionsOf, unsupported } from './fs-options.js';
import { joinPath, normalizePath } from './path.js';
import { type Callback, type ReadOptions, readFile, readFileSync } from './read-file.js';
import { openStream } from './read-stream.js';
import { readFolder } from './readdir.js';
import { statsOf } from './stats.js';
import type { Box, BoxSource, BoxStats, ReaddirOptions, ReadStreamOptions, StatOptions } from './types.js';

/** A registered symbol, so that a box works with any copy of boxpack in the process. */
const ROOT = /* @__PURE__ */ Symbol.for('boxpack.root');

const REASONS = {
  ENOENT: 'no such file or folder',
  EISDIR: 'a folder, not a file',
  ENOTDIR: 'not a folder',
  EINVAL: 'not a path inside the box',
};

export function pathError(code: keyof typeof REASONS, box: string, path: string): BoxError {
  const error = boxError(code, `${code}: ${REASONS[code]}: ${quote(path)} in box ${quote(box)}`);
  return Object.assign(error, { box, path });
}

/** The root of a box as it is now. */
export function rootOf(box: Box): FolderEntry {
  const root = (box as { [ROOT]?: () => FolderEntry } | undefined)?.[ROOT];
  if (!root) throw boxError('EINVAL', 'Expected a box. Make one with findBox, diskBox or memoryBox.');
  return root();
}

const isFileAsFolder = (entry: Entry | undefined, path: string): boolean =>
  entry?.kind === 'file' && /[\\/]$/.test(path);

/** The entry at a path as a user wrote it, or the error that `node:fs` would give. */
export function resolveEntry(box: string, root: FolderEntry, path: string): Entry {
  const normal = normalizePath(path);
  if (normal === undefined) throw pathError('EINVAL', box, path);
  const entry = entryAt(root, normal);
  if (isFileAsFolder(entry, path)) throw pathError('ENOTDIR', box, path);
  if (entry) return entry;
  for (let slash = normal.indexOf('/'); slash > 0; slash = normal.indexOf('/', slash + 1)) {
    const above = root.find(normal.slice(0, slash));
    if (!above) break;
    if (above.kind === 'file') throw pathError('ENOTDIR', box, path);
  }
  throw pathError('ENOENT', box, path);
}

/** Builds the public Box on a source. `root` is asked at every call, so a box can follow a source that changes. */
export function createBox(name: string, source: BoxSource, root: () => FolderEntry): Box {
  function file(path: string): FileEntry {
    const entry = resolveEntry(name, root(), path);
    if (entry.kind !== 'file') throw pathError('EISDIR', name, path);
    return entry;
  }

  function folder(path: string): FolderEntry {
    const entry = resolveEntry(name, root(), path);
    if (entry.kind !== 'folder') throw pathError('ENOTDIR', name, path);
    return entry;
  }

  const box = {
    name,
    source,
    [ROOT]: root,
    readFileSync: (path: string, options?: ReadOptions) => readFileSync(file(path), options),
    readFile: (path: string, options?: ReadOptions | Callback, callback?: Callback) =>
      readFile(() => file(path), options, callback),
    createReadStream: (path: string, options?: ReadStreamOptions | BufferEncoding | null) =>
      openStream(() => file(path), readOptionsOf(options)),
    existsSync(path: string): boolean {
      const normal = normalizePath(path);
      const entry = normal === undefined ? undefined : entryAt(root(), normal);
      return !!entry && !isFileAsFolder(entry, path);
    },
    statSync(path: string, options?: StatOptions | null): BoxStats | undefined {
      if (options?.bigint) throw unsupported('bigint', true);
      try {
        return statsOf(resolveEntry(name, root(), path));
      } catch (error) {
        const isAbsent = codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
        if (isAbsent && options?.throwIfNoEntry === false) return undefined;
        throw error;
      }
    },
    readdirSync: (path = '', options?: ReaddirOptions | string | null) =>
      readFolder(folder(path), path, optionsOf(options)),
    list(dir = ''): string[] {
      const paths: string[] = [];
      walk(folder(dir), (path, entry) => entry.kind === 'file' && paths.push(path), normalizePath(dir));
      return paths.sort();
    },
    sub(dir: string): Box {
      folder(dir);
      return createBox(joinPath(name, normalizePath(dir) ?? ''), source, () => folder(dir));
    },
  };
  return box as Box;
}
