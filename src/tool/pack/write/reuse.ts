// Spares the deflating of blocks that an earlier payload already holds. They are matched by content alone.

import type { Payload } from '../../../runtime/payload/payload.js';
import { levelOf, piecesOf } from '../../../runtime/payload/stored.js';
import type { Piece } from '../../../runtime/payload/table.js';
import { codeOf } from '../../../runtime/system/errors.js';
import { type Block, blockKey, COMPRESSOR, type Compress, compress } from './compress.js';
import { isBodyIntact, packedFiles } from './packed-files.js';

export interface Reuse {
  /** Gives the bytes that `compress` would, but takes them from the earlier payload where it can. */
  compress: Compress;
  /** The `blockKey` of each block that it can take. */
  keys(): ReadonlySet<string>;
}

const keyOf = (block: Omit<Block, 'plain'>): string => blockKey(block.sha256.toString('latin1'), block);

function blocksOf(payload: Payload): Map<string, Piece> {
  const blocks = new Map<string, Piece>();
  if (payload.compressor !== COMPRESSOR || !isBodyIntact(payload)) return blocks;
  try {
    for (const { file } of packedFiles(payload)) {
      piecesOf(file).forEach((piece, number, all) => {
        const isOpen = payload.trailer.format === 'zip' && number < all.length - 1;
        blocks.set(keyOf({ sha256: piece.sha256, level: levelOf(file), isOpen }), piece);
      });
    }
  } catch (error) {
    if (codeOf(error) !== 'ERR_PAYLOAD_DAMAGED') throw error;
    blocks.clear();
  }
  return blocks;
}

export function reusing(earlier: Payload | undefined): Reuse {
  if (!earlier) return { compress, keys: () => new Set() };
  let found: Map<string, Piece> | undefined;
  const blocks = (): Map<string, Piece> => (found ??= blocksOf(earlier));
  return {
    compress(block) {
      if (block.level === 0) return block.plain;
      const piece = blocks().get(keyOf(block));
      if (!piece) return compress(block);
      if (piece.storedLength >= block.plain.length) return block.plain;
      return earlier.bytes.readSync(earlier.start + piece.offset, piece.storedLength);
    },
    keys: () => new Set(blocks().keys()),
  };
}
