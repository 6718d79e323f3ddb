// A tar in a run of gzip members (RFC 1952). Small files share a member with their neighbours, which keeps most of
// the gain of solid compression; each chunk of a large file has its own. So a read inflates one member.
import { crc32 } from 'node:zlib';
import { Header } from 'tar/header';
import { Pax } from 'tar/pax';
import { sha256 } from '../../../runtime/box/content.js';
import { CHUNK_SIZE } from '../../../runtime/box/entry.js';
import { encodeHead, HEAD_SIZE } from '../../../runtime/payload/head.js';
import type { Piece } from '../../../runtime/payload/table.js';
import {
  type Archive,
  type ArchiveTools,
  hashedChunks,
  headerTime,
  type Member,
  nothingStored,
  type Stored,
  writeBlock,
} from './archive.js';
import { asStoredDeflate } from './compress.js';

const AVERAGE_GROUP = 256 << 10;
const FULL_GROUP = 512 << 10;
const ZEROS = Buffer.alloc(1024);
export const GZIP_HEADER = Buffer.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
const GZIP_HEADER_WITH_EXTRA = Buffer.of(0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, HEAD_SIZE, 0);

/** What goes into one gzip member. */
interface Group {
  parts: Buffer[];
  size: number;
  level: number;
  /** What waits to learn where the group lies. */
  waiting: ((piece: Piece) => void)[];
}

export function tarHeader({ name: path, mode, mtimeMs, size }: Member): Buffer {
  const type = path.endsWith('/') ? 'Directory' : 'File';
  const mtime = new Date(headerTime(mtimeMs));
  const block = Buffer.allocUnsafe(512).fill(0);
  const needsPax = new Header({ path, mode, size, mtime, type, uid: 0, gid: 0 }).encode(block);
  return needsPax ? Buffer.concat([new Pax({ path, size }).encode(), block]) : block;
}

function gzipFooter(plain: Buffer): Buffer {
  const footer = Buffer.alloc(8);
  footer.writeUInt32LE(crc32(plain), 0);
  footer.writeUInt32LE(plain.length, 4);
  return footer;
}

/**
 * Whether a group ends after this member. That depends on the member alone, so a change to one file moves no other
 * group's bounds, and the next append can reuse them all.
 */
function endsGroup(member: Member): boolean {
  return sha256(member.name).readUInt32LE() % AVERAGE_GROUP < member.size + 512;
}

export function openTarArchive({ sink, queue, compress }: ArchiveTools): Archive {
  const emptyGroup = (level: number): Group => ({ parts: [], size: 0, level, waiting: [] });
  let group = emptyGroup(0);

  function put(bytes: Buffer): void {
    group.parts.push(bytes);
    group.size += bytes.length;
  }

  function endGroup(knownSha256?: Buffer): void {
    const { parts, size, level, waiting } = group;
    if (size === 0) return;
    group = emptyGroup(level);
    const plain = parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
    const block = { plain, sha256: knownSha256 ?? sha256(plain), level, isOpen: false };
    queue.add(compress(block), size, (bytes) => {
      sink.write(sink.position === 0 ? Buffer.concat([GZIP_HEADER_WITH_EXTRA, encodeHead(0)]) : GZIP_HEADER);
      const piece = writeBlock(sink, bytes === plain ? asStoredDeflate(plain, false) : bytes, block);
      sink.write(gzipFooter(plain));
      for (const then of waiting) then(piece);
    });
  }

  async function writeMember(member: Member, done: (stored: Stored) => void): Promise<void> {
    const stored = nothingStored();
    const isAlone = member.isAlone || member.size > CHUNK_SIZE;
    if (member.level !== group.level) endGroup();
    group.level = member.level;
    put(tarHeader(member));
    for (const chunk of hashedChunks(member, stored)) {
      if (isAlone) endGroup();
      const skip = group.size;
      put(chunk.plain);
      group.waiting.push((piece) => stored.pieces.push({ ...piece, skip }));
      if (isAlone) endGroup(chunk.sha256);
      await queue.room();
    }
    if (member.size % 512 > 0) put(ZEROS.subarray(0, 512 - (member.size % 512)));
    if (group.size > 0) group.waiting.push(() => done(stored));
    else queue.add(stored, 0, done);
    if (group.size >= FULL_GROUP || endsGroup(member)) endGroup();
  }

  return {
    async write(members, done) {
      for (const member of members) await writeMember(member, (stored) => done(member, stored));
      endGroup();
      await queue.drain();
    },
    close() {
      // The two empty records that end a tar. They are below the size that goes to the pool, so this ends at once.
      put(ZEROS);
      endGroup();
    },
  };
}
