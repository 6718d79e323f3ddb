// Reads, hashes and deflates a batch of small files from disk, on whichever thread calls it. What goes in and what comes
// out is plain data, and the content of a whole batch lies in one buffer, which passes between threads with no copy.
import { hash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import type { WholeFile } from './archive.js';
import { blockKey, compressSync } from './compress.js';

/** A file as it was when the payload was planned. */
export interface SmallFile {
  path: string;
  size: number;
  mtimeMs: number;
  level: number;
}

/** Where a file lies in its batch: its SHA-256 at `start`, then its content, then that deflated if it shrank. */
interface Place {
  start: number;
  size: number;
  crc32: number;
  /** Undefined if it was not deflated, because an earlier payload has the block. */
  storedSize: number | undefined;
}

export interface Batch {
  buffer: ArrayBuffer;
  /** Undefined for a file that has changed or cannot be read. The usual way of reading will say which. */
  places: (Place | undefined)[];
}

const DIGEST_SIZE = 32;

/** The check of `DiskFile`, to the millisecond: a file is read well after it was planned, so a write since shows. */
function readUnchanged({ path, size, mtimeMs }: SmallFile, into: Buffer): boolean {
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    const count = readSync(fd, into, 0, size, 0);
    const now = fstatSync(fd);
    return count === size && now.size === size && Math.round(now.mtimeMs) === mtimeMs;
  } catch {
    return false;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** `reusable` has the `blockKey` of each block that needs no deflating. */
export function readBatch(files: SmallFile[], reusable: ReadonlySet<string>): Batch {
  const buffer = new ArrayBuffer(files.reduce((sum, { size }) => sum + DIGEST_SIZE + 2 * size, 0));
  const bytes = Buffer.from(buffer);
  let end = 0;

  function add(file: SmallFile): Place | undefined {
    const { size, level } = file;
    const start = end;
    const plain = bytes.subarray(start + DIGEST_SIZE, start + DIGEST_SIZE + size);
    if (!readUnchanged(file, plain)) return undefined;
    // As text, since a Buffer of its own costs more than hashing a small file does.
    const digest = hash('sha256', plain, 'binary');
    bytes.write(digest, start, 'latin1');
    end += DIGEST_SIZE + size;
    const block = { plain, level, isOpen: false };
    const stored = reusable.has(blockKey(digest, block)) ? undefined : compressSync(block);
    if (stored && stored !== plain) end += stored.copy(bytes, end);
    return { start, size, crc32: crc32(plain), storedSize: stored?.length };
  }

  return { buffer, places: files.map(add) };
}

export function filesOf({ buffer, places }: Batch): (WholeFile | undefined)[] {
  return places.map((place) => {
    if (!place) return undefined;
    const { start, size, storedSize } = place;
    const plain = Buffer.from(buffer, start + DIGEST_SIZE, size);
    const deflated = (length: number): Buffer => Buffer.from(buffer, start + DIGEST_SIZE + size, length);
    const compressed = storedSize === undefined ? undefined : storedSize === size ? plain : deflated(storedSize);
    return { plain, sha256: Buffer.from(buffer, start, DIGEST_SIZE), crc32: place.crc32, compressed };
  });
}
