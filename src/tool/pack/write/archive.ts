// What the zip and the tar.gz writers have in common.
import { createHash } from 'node:crypto';
import { crc32 } from 'node:zlib';
import { sha256 } from '../../../runtime/box/content.js';
import type { Piece } from '../../../runtime/payload/table.js';
import type { Compress } from './compress.js';
import type { OrderedQueue } from './queue.js';
import type { Sink } from './sink.js';

/** A promise only where there is a wait: for a small file, one costs a good part of the work. */
export type Soon<T> = T | Promise<T>;

/** A file or folder of the archive. */
export interface Member {
  /** A folder's ends in `/`. */
  name: string;
  mode: number;
  mtimeMs: number;
  size: number;
  level: number;
  /** The content, in the parts that become its pieces. It may be asked for twice. */
  chunks(): Iterable<Buffer>;
  /** For a file that is read ahead, asked once and in place of `chunks`, unless it gives undefined. */
  whole?: (() => Soon<WholeFile | undefined>) | undefined;
  /** Whether each piece needs a block to itself. */
  isAlone?: boolean;
}

/** A file of one piece that has been read already. */
export interface WholeFile {
  plain: Buffer;
  sha256: Buffer;
  crc32: number;
  /** What `compress` would give for it, if that is known. */
  compressed: Buffer | undefined;
}

/** How a member was stored. */
export interface Stored {
  sha256: Buffer;
  crc32: number;
  pieces: Piece[];
}

export interface Archive {
  /** Writes members in order, and calls `done` for each in that order. */
  write<M extends Member>(members: M[], done: (member: M, stored: Stored) => void): Promise<void>;
  /** Ends the archive. The trailer follows at once. */
  close(): void;
}

export interface ArchiveTools {
  sink: Sink;
  queue: OrderedQueue;
  compress: Compress;
}

export interface HashedChunk {
  plain: Buffer;
  sha256: Buffer;
  isLast: boolean;
}

/** Archive headers hold times from 1980 to 2107, less a day for time zones. The index holds the exact time. */
export const EARLIEST_TIME = Date.UTC(1980, 0, 2);
const LATEST_TIME = Date.UTC(2107, 11, 30);
const EMPTY_SHA256 = Buffer.from('47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=', 'base64');

export function headerTime(mtimeMs: number): number {
  return Math.min(Math.max(mtimeMs, EARLIEST_TIME), LATEST_TIME);
}

export function nothingStored(): Stored {
  return { sha256: EMPTY_SHA256, crc32: 0, pieces: [] };
}

/** A member's chunks with their digests. `stored` has those of the whole by the time the last is given. */
export function* hashedChunks(member: Member, stored: Stored): Iterable<HashedChunk> {
  let whole: ReturnType<typeof createHash> | undefined;
  let left = member.size;
  for (const plain of member.chunks()) {
    const digest = sha256(plain);
    if (plain.length < member.size) whole = (whole ?? createHash('sha256')).update(plain);
    left -= plain.length;
    stored.crc32 = crc32(plain, stored.crc32);
    if (left === 0) stored.sha256 = whole?.digest() ?? digest;
    yield { plain, sha256: digest, isLast: left === 0 };
  }
}

/** Writes a block, and gives the piece that covers it from its start. */
export function writeBlock(sink: Sink, bytes: Buffer, block: { plain: Buffer; sha256: Buffer }): Piece {
  const offset = sink.position;
  sink.write(bytes);
  return { offset, storedLength: bytes.length, plainLength: block.plain.length, skip: 0, sha256: block.sha256 };
}
