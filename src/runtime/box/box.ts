import type { Readable } from 'node:stream';
import { nodeStream } from '../system/builtins.js';
import { type BoxError, boxError, quote } from '../system/errors.js';
import { readAll, readAllSync } from './content.js';
import { type Entry, entryAt, type FileEntry, type FolderEntry, walk } from './entry.js';
import { joinPath, normalizePath } from './path.js';
import type { Box, BoxDirent, BoxSource, BoxStats, NoEncoding, ReadStreamOptions, TextEncoding } from './types.js';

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

const kindTests = (entry: Entry | undefined): Omit<BoxDirent, 'name'> => ({
  isFile: () => entry?.kind === 'file',
  isDirectory: () => entry?.kind === 'folder',
});

function decode(bytes: Buffer, option?: TextEncoding | NoEncoding): Buffer | string {
  const encoding = typeof option === 'string' ? option : option?.encoding;
  return encoding ? bytes.toString(encoding) : bytes;
}

function openStream(open: () => FileEntry, options: ReadStreamOptions): Readable {
  const { start = 0, end = Infinity, encoding } = options;
  const isWhole = Number.isInteger(start) && (Number.isInteger(end) || end === Infinity);
  if (!isWhole || start < 0 || end < start) {
    throw boxError('ERR_OUT_OF_RANGE', `start and end must be whole numbers with 0 <= start <= end: ${start}, ${end}`);
  }
  const { Readable } = nodeStream();
  try {
    const file = open();
    const chunks = file.chunks(Math.min(start, file.size), Math.min(end + 1, file.size));
    return Readable.from(chunks, { objectMode: false, encoding });
  } catch (error) {
    // As in node:fs, a bad path is the stream's error and not the call's.
    return new Readable({ read() {} }).destroy(error as Error);
  }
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
    readFileSync: (path: string, encoding?: TextEncoding | NoEncoding) => decode(readAllSync(file(path)), encoding),
    readFile: async (path: string, encoding?: TextEncoding | NoEncoding) => decode(await readAll(file(path)), encoding),
    createReadStream: (path: string, options: ReadStreamOptions | BufferEncoding = {}) =>
      openStream(() => file(path), typeof options === 'string' ? { encoding: options } : options),
    existsSync(path: string): boolean {
      const normal = normalizePath(path);
      const entry = normal === undefined ? undefined : entryAt(root(), normal);
      return !!entry && !isFileAsFolder(entry, path);
    },
    statSync(path: string): BoxStats {
      const entry = resolveEntry(name, root(), path);
      const [size, type] = entry.kind === 'file' ? [entry.size, 0o100000] : [0, 0o040000];
      const { mode, mtimeMs } = entry;
      return { size, mode: type | mode, mtime: new Date(mtimeMs), mtimeMs, ...kindTests(entry) };
    },
    readdirSync(path = '', options?: { withFileTypes?: boolean }): string[] | BoxDirent[] {
      const entry = folder(path);
      const names = entry.names().sort();
      return options?.withFileTypes ? names.map((each) => ({ name: each, ...kindTests(entry.find(each)) })) : names;
    },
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
