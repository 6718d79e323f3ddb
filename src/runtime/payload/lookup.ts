// The index has two levels: the root, whose digest is in the trailer, lists the pages and their digests.
// Start-up reads the root and one page, however many files there are.
//
//   root   4 the length of the contents | the contents, as JSON | a table with a record for each page

import { normalizeName } from '../box/path.js';
import { createLru } from '../system/lru.js';
import type { Blocks } from './blocks.js';
import { damaged } from './damage.js';
import { type Piece, Table } from './table.js';

export interface TreeSummary {
  name: string;
  files: number;
  bytes: number;
}

/** What a payload says of itself. A reader ignores the keys that it does not know. */
export interface Contents {
  /** The boxes, and boxpack's own trees, whose names begin with `.boxpack/`. */
  trees: TreeSummary[];
  /** Which deflate wrote the blocks. They are reused only by the same one, so that reuse never shows in the bytes. */
  compressor: string;
  /** What other parts of boxpack keep here, each under a key of its own. */
  notes: Record<string, unknown>;
}

/** A record's place. */
export interface Cursor {
  page: number;
  table: Table;
  slot: number;
}

export interface Index {
  /** Of the root, and so of every name and byte. An index that an earlier release opened has none. */
  digest?: Buffer;
  contents: Contents;
  /** The last record whose key is not after `key`. */
  seek(key: Buffer): Cursor | undefined;
  /** Only for a cursor that is not at the last record. */
  next(cursor: Cursor): Cursor;
}

const CACHED_PAGE_BYTES = 16 << 20;

export function encodeRoot(contents: Contents, pages: Buffer): Buffer {
  const json = Buffer.from(JSON.stringify(contents));
  const root = Buffer.concat([Buffer.alloc(4), json, pages]);
  root.writeUInt32LE(json.length);
  return root;
}

function decodeRoot(root: Buffer): [Contents, Table] | undefined {
  try {
    const end = 4 + root.readUInt32LE(0);
    const contents = JSON.parse(root.toString('utf8', 4, end)) as Contents;
    const pages = new Table(root.subarray(end));
    const isTree = ({ name, files, bytes }: TreeSummary): boolean =>
      normalizeName(name) === name && [files, bytes].every(Number.isInteger);
    const isSound = contents.trees.every(isTree) && contents.notes.constructor === Object && pages.isSound();
    return isSound ? [contents, pages] : undefined;
  } catch {
    return undefined;
  }
}

export function openIndex(blocks: Blocks, rootPiece: Piece, label: string): Index {
  const read = (piece: Piece): Buffer =>
    blocks.readSync({ piece, length: piece.plainLength, sha256: piece.sha256, describe: () => 'the index' });
  const malformed = (): Error => damaged(label, 'the index is malformed');
  const root = decodeRoot(read(rootPiece));
  if (!root) throw malformed();
  const [contents, pages] = root;
  const cache = createLru<number, Table>(CACHED_PAGE_BYTES);

  function load(page: number): Table {
    let table = cache.get(page);
    if (table) return table;
    if (!pages.pieceCount(page)) throw malformed();
    table = new Table(read(pages.piece(page, 0)));
    // With these checks all keys ascend from the first page to the last, so no walk can meet one twice.
    const isInOrder =
      table.isSound() &&
      table.count > 0 &&
      pages.compare(page, table.key(0)) === 0 &&
      (page + 1 === pages.count || pages.compare(page + 1, table.key(table.count - 1)) > 0);
    if (!isInOrder) throw malformed();
    cache.set(page, table, table.bytes.length);
    return table;
  }

  return {
    digest: rootPiece.sha256,
    contents,
    seek(key) {
      const page = pages.search(key);
      if (page < 0) return undefined;
      const table = load(page);
      return { page, table, slot: table.search(key) };
    },
    next: ({ page, table, slot }) =>
      slot + 1 < table.count ? { page, table, slot: slot + 1 } : { page: page + 1, table: load(page + 1), slot: 0 },
  };
}
