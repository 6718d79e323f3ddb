// Turns a piece of the index into verified bytes. Nothing else reads a payload's content.
import type { ZlibOptions } from 'node:zlib';
import { sha256 } from '../box/content.js';
import { nodeZlib } from '../system/builtins.js';
import type { Bytes } from '../system/bytes.js';
import { createLru } from '../system/lru.js';
import { damaged } from './damage.js';
import { MAX_BLOCK_SIZE } from './limits.js';
import type { Piece } from './table.js';
import type { Format, Trailer } from './trailer.js';

/** What is wanted of a block: `length` bytes from the piece's `skip`, with this digest. */
export interface Want {
  piece: Piece;
  length: number;
  sha256: Buffer;
  /** What the bytes are, for the error. */
  describe(): string;
}

export interface Blocks {
  readonly format: Format;
  /** All that the payload could inflate to. A larger size in the index is false, and is not allocated. */
  readonly mostContent: number;
  readSync(want: Want): Buffer;
  /** `stored` is the block, where the caller has it already. */
  read(want: Want, stored?: Buffer): Promise<Buffer>;
  /** The block as it is stored, not yet verified. */
  stored(want: Want): Promise<Buffer>;
}

const DEFLATE_BEST_RATIO = 1032;
const CACHED_GROUP_BYTES = 16 << 20;

/** A block of a large zip entry ends without a final flag, which a sync flush accepts. Output stops at the index's size. */
const inflateOptions = ({ plainLength }: Piece): ZlibOptions => ({
  finishFlush: 2,
  maxOutputLength: plainLength,
  chunkSize: Math.max(64, plainLength + 1),
});

function inflateSync(stored: Buffer, piece: Piece): Buffer | undefined {
  try {
    return stored.length === piece.plainLength ? stored : nodeZlib().inflateRawSync(stored, inflateOptions(piece));
  } catch {
    return undefined;
  }
}

function inflate(stored: Buffer, piece: Piece): Buffer | Promise<Buffer | undefined> {
  if (stored.length === piece.plainLength) return stored;
  return new Promise((resolve) => nodeZlib().inflateRaw(stored, inflateOptions(piece), (_, plain) => resolve(plain)));
}

export function openBlocks(bytes: Bytes, start: number, { format, bodyLength }: Trailer): Blocks {
  const groups = createLru<number, Buffer>(CACHED_GROUP_BYTES);

  function locate({ piece: { offset, storedLength, plainLength }, describe }: Want): number {
    if (plainLength && Math.max(plainLength, storedLength) <= MAX_BLOCK_SIZE && offset + storedLength <= bodyLength) {
      return start + offset;
    }
    throw damaged(bytes.label, `${describe()} is out of range`);
  }

  function verified(block: Buffer | undefined, { piece, length, sha256: digest, describe }: Want): Buffer {
    const content = block?.subarray(piece.skip, piece.skip + length);
    if (!block || content?.length !== length || !sha256(content).equals(digest)) {
      throw damaged(bytes.label, `${describe()} does not match its hash`);
    }
    if (block.length === length) return block;
    groups.set(piece.offset, block, block.length);
    return Buffer.from(content);
  }

  const stored = (want: Want): Promise<Buffer> => bytes.read(locate(want), want.piece.storedLength);
  const cached = ({ piece }: Want): Buffer | undefined => groups.get(piece.offset);

  return {
    format,
    mostContent: bodyLength * DEFLATE_BEST_RATIO,
    stored,
    readSync: (want) =>
      verified(cached(want) ?? inflateSync(bytes.readSync(locate(want), want.piece.storedLength), want.piece), want),
    read: async (want, given) =>
      verified(cached(want) ?? (await inflate(given ?? (await stored(want)), want.piece)), want),
  };
}
