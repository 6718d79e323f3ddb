// Writing one file, and telling whether it needs writing.
import type { Stats } from 'node:fs';
import { DiskFile } from '../box/disk-file.js';
import type { Entry, FileEntry } from '../box/entry.js';
import { nodeCrypto, nodeFs } from '../system/builtins.js';
import { codeOf } from '../system/errors.js';
import { writeAll } from '../system/write.js';
import { eachChunk, either, SMALL, type Work } from './work.js';

/** A file's SHA-256 in hex. */
export function* digestOf(file: FileEntry): Work<string> {
  const known = file.sha256;
  if (known) return known.toString('hex');
  const hash = nodeCrypto().createHash('sha256');
  yield* eachChunk(file, function* (chunk) {
    hash.update(chunk);
    yield;
  });
  return hash.digest('hex');
}

/** The digest of what is on disk, or undefined if that is no plain file, cannot be read, or is being changed. */
export function* digestOnDisk(path: string, found: Stats): Work<string | undefined> {
  if (!found.isFile()) return undefined;
  try {
    return yield* digestOf(new DiskFile({ path, realPath: path }, found));
  } catch (error) {
    if (['ENOENT', 'EACCES', 'EPERM', 'EBUSY', 'ERR_BOX_CHANGED'].includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

export function* holds(path: string, found: Stats, file: FileEntry): Work<boolean> {
  return found.size === file.size && (yield* digestOnDisk(path, found)) === (yield* digestOf(file));
}

/** Windows keeps only whether a file is read-only. */
export function hasMode(found: Stats, mode: number): boolean {
  return ((found.mode ^ (mode & 0o777)) & (process.platform === 'win32' ? 0o200 : 0o7777)) === 0;
}

/** A time as `utimes` takes it. */
function toSeconds(ms: number): number | string {
  // Node cuts the fraction down to microseconds, and half of one keeps 0.123 from becoming 0.122999.
  const seconds = (ms % 1000 === 0 ? ms : ms + Math.sign(ms) * 0.0005) / 1000;
  // It reads a negative number as "now", but a negative numeral as it stands.
  return seconds < 0 ? String(seconds) : seconds;
}

/** Some disks keep no modes or refuse some times. The content is what counts. */
function ifSupported(change: () => void): void {
  try {
    change();
  } catch (error) {
    if (!['EPERM', 'ENOTSUP', 'ENOSYS', 'EINVAL'].includes(codeOf(error) ?? '')) throw error;
  }
}

/** Gives a file, open or by its path, the mtime of an entry and its mode, less any set-id bits. */
export function setAttributes(file: number | string, entry: Entry, mode: number = entry.mode): void {
  const fs = nodeFs();
  const times = [Date.now() / 1000, toSeconds(entry.mtimeMs)] as const;
  ifSupported(() => (typeof file === 'number' ? fs.futimesSync(file, ...times) : fs.lutimesSync(file, ...times)));
  ifSupported(() => (typeof file === 'number' ? fs.fchmodSync(file, mode & 0o777) : fs.chmodSync(file, mode & 0o777)));
}

function* writeChunk(fd: number, chunk: Buffer): Work {
  if (chunk.length <= SMALL) return writeAll(fd, chunk);
  yield* either(
    () => writeAll(fd, chunk),
    () =>
      new Promise((resolve, reject) => nodeFs().writeFile(fd, chunk, (error) => (error ? reject(error) : resolve()))),
  );
}

/** Writes a file into a folder that nobody else knows of yet, in as few calls as can be, and gives its stats. */
export function writeUnseen(path: string, file: FileEntry, mode: number): Stats {
  const fs = nodeFs();
  const fd = fs.openSync(path, 'wx', mode);
  try {
    for (const chunk of file.chunksSync(0, file.size)) writeAll(fd, chunk);
    const time = toSeconds(file.mtimeMs);
    ifSupported(() => fs.futimesSync(fd, time, time));
    const written = fs.fstatSync(fd);
    if (hasMode(written, mode)) return written;
    // The umask took some bits.
    ifSupported(() => fs.fchmodSync(fd, mode));
    return fs.fstatSync(fd);
  } finally {
    fs.closeSync(fd);
  }
}

export const flushFile = (fd: number): void => ifSupported(() => nodeFs().fsyncSync(fd));

/** Gives a new file the group of the one that it replaces, and as root its user. A tightened mode may rest on them. */
export function keepOwner(fd: number, { uid, gid }: Stats): void {
  const own = process.geteuid?.();
  if (own !== undefined) ifSupported(() => nodeFs().fchownSync(fd, own === 0 ? uid : -1, gid));
}

/** Writes a file where nothing is, not even a link. A failure leaves nothing there. `finish` gets it while it is open. */
export function* writeNew(
  path: string,
  file: FileEntry,
  mode: number = file.mode,
  finish?: (fd: number) => void,
): Work {
  const fs = nodeFs();
  const fd = fs.openSync(path, 'wx', 0o600);
  try {
    try {
      yield* eachChunk(file, (chunk) => writeChunk(fd, chunk));
      setAttributes(fd, file, mode);
      finish?.(fd);
    } finally {
      fs.closeSync(fd);
    }
  } catch (error) {
    fs.rmSync(path, { force: true });
    throw error;
  }
}
