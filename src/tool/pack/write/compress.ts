import { promisify } from 'node:util';
import { constants, deflateRaw, deflateRawSync, type ZlibOptions } from 'node:zlib';

/** Plain bytes that are compressed as one unit. */
export interface Block {
  plain: Buffer;
  sha256: Buffer;
  level: number;
  /** Whether more blocks of the same deflate stream follow. */
  isOpen: boolean;
}

/** Gives the deflated block, or its very `plain` Buffer if it does not shrink. */
export type Compress = (block: Block) => Buffer | Promise<Buffer>;

/** Names the deflate in use. Its output differs between versions of zlib and between processors. */
export const COMPRESSOR = `zlib ${process.versions.zlib} ${process.arch}`;

/** Below this, a trip to the thread pool costs about what deflating does. */
export const INLINE_DEFLATE = 8 << 10;
const deflateInPool = promisify(deflateRaw);

/** Blocks with the same key deflate to the same bytes. `digest` is the SHA-256 of the plain bytes, in Latin-1. */
export function blockKey(digest: string, { level, isOpen }: Pick<Block, 'level' | 'isOpen'>): string {
  return `${digest}${level}${isOpen ? '+' : ''}`;
}

function deflateOptions({ plain, level, isOpen }: Omit<Block, 'sha256'>): ZlibOptions {
  return {
    level,
    finishFlush: isOpen ? constants.Z_SYNC_FLUSH : constants.Z_FINISH,
    // Room for the whole result, so that the pool never waits for this thread to take a part.
    chunkSize: plain.length + (plain.length >> 8) + 64,
    // zlib clears its tables for every stream, which is most of the work for a small file.
    windowBits: plain.length < 3500 ? 12 : constants.Z_DEFAULT_WINDOWBITS,
  };
}

const smaller = (deflated: Buffer, plain: Buffer): Buffer => (deflated.length < plain.length ? deflated : plain);

export function compressSync(block: Omit<Block, 'sha256'>): Buffer {
  const { plain, level } = block;
  return level === 0 ? plain : smaller(deflateRawSync(plain, deflateOptions(block)), plain);
}

export const compress: Compress = (block) => {
  const { plain, level } = block;
  if (level === 0 || plain.length < INLINE_DEFLATE) return compressSync(block);
  return deflateInPool(plain, deflateOptions(block)).then((deflated) => smaller(deflated, plain));
};

/** Bytes that did not shrink, as deflate's stored blocks, for a place where only deflate may stand. */
export function asStoredDeflate(plain: Buffer, isOpen: boolean): Buffer {
  const parts: Buffer[] = [];
  for (let at = 0; at < plain.length; at += 0xffff) {
    const part = plain.subarray(at, at + 0xffff);
    const header = Buffer.alloc(5);
    header[0] = !isOpen && at + part.length === plain.length ? 1 : 0;
    header.writeUInt16LE(part.length, 1);
    header.writeUInt16LE(part.length ^ 0xffff, 3);
    parts.push(header, part);
  }
  return Buffer.concat(parts);
}
