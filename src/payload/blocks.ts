// Turns a piece of the index into verified bytes. Nothing else reads a payload's content.
import type { ZlibOptions } from 'node:zlib';
import { nodeZlib } from '../box/builtins.js';
import type { Bytes } from '../box/bytes.js';
import { sha256 } from '../box/content.js';
import { createLru } from '../box/lru.js';
import { damaged } from './damage.js';
import { MAX_BLOCK_SIZE } from './limits.js';
import type { Piece } from './table.js';

/** What is wanted of a block: `length` bytes from the piece's `skip`, with this digest. */
export interface Want {
  piece: Piece;
  length: number;
  sha256: Buffer;
  /** What the bytes are, for the error. */
  describe(): string;
}

export interface Blocks {
  /** All that the payload could inflate to. A larger size in the index is false, and is not allocated. */
  readonly mostContent: number;
  readSync(want: Want): Buffer;
  read(want: Want): Promise<Buffer>;
  /** The block as it is stored, once its content has been verified. */
  readStored(want: Want): Promise<Buffer>;
}

const DEFLATE_BEST_RATIO = 1032;
const CACHED_GROUP_BYTES = 16 << 20;
/** Below this, a trip to the thread pool costs more than inflating does. */
const INLINE_INFLATE = 64 << 10;

/** A block of a large zip entry ends without a final flag, which a sync flush accepts. Output stops at the index's size. */
function inflateOptions({ plainLength }: Piece): ZlibOptions {
  return { finishFlush: 2, maxOutputLength: plainLength, chunkSize: Math.max(64, plainLength + 1) };
}

function inflateSync(stored: Buffer, piece: Piece): Buffer | undefined {
  if (piece.storedLength === piece.plainLength) return stored;
  try {
    return nodeZlib().inflateRawSync(stored, inflateOptions(piece));
  } catch {
    return undefined;
  }
}

async function inflate(stored: Buffer, piece: Piece): Promise<Buffer | undefined> {
  if (piece.storedLength === piece.plainLength || piece.plainLength < INLINE_INFLATE) return inflateSync(stored, piece);
  return new Promise((resolve) => nodeZlib().inflateRaw(stored, inflateOptions(piece), (_, plain) => resolve(plain)));
}

export function openBlocks(bytes: Bytes, start: number, bodyLength: number): Blocks {
  const groups = createLru<number, Buffer>(CACHED_GROUP_BYTES);

  function locate({ piece, describe }: Want): number {
    const { offset, storedLength, plainLength } = piece;
    const fits = plainLength > 0 && Math.max(plainLength, storedLength) <= MAX_BLOCK_SIZE;
    if (!fits || offset + storedLength > bodyLength) throw damaged(bytes.label, `${describe()} is out of range`);
    return start + offset;
  }

  function verified(block: Buffer | undefined, want: Want): Buffer {
    const { piece, length } = want;
    const isGroup = block?.length !== length;
    const content = isGroup ? block?.subarray(piece.skip, piece.skip + length) : block;
    if (!block || content?.length !== length || !sha256(content).equals(want.sha256)) {
      throw damaged(bytes.label, `${want.describe()} does not match its hash`);
    }
    if (!isGroup) return content;
    if (!groups.get(piece.offset)) groups.set(piece.offset, block, block.length);
    return Buffer.from(content);
  }

  const cached = ({ piece, length }: Want): Buffer | undefined =>
    piece.plainLength > length ? groups.get(piece.offset) : undefined;
  const stored = (want: Want): Promise<Buffer> => bytes.read(locate(want), want.piece.storedLength);

  return {
    mostContent: bodyLength * DEFLATE_BEST_RATIO,
    readSync: (want) =>
      verified(cached(want) ?? inflateSync(bytes.readSync(locate(want), want.piece.storedLength), want.piece), want),
    read: async (want) => verified(cached(want) ?? (await inflate(await stored(want), want.piece)), want),
    async readStored(want) {
      const block = await stored(want);
      verified(await inflate(block, want.piece), want);
      return block;
    },
  };
}
