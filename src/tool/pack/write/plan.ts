// Lists what a payload will hold, each tree in the order of the index, before any of it is written.
import { childrenOf, type Entry, type FolderEntry } from '../../../runtime/box/entry.js';
import { joinPath } from '../../../runtime/box/path.js';
import { checkPathLimits, MAX_ENTRIES, MAX_FILE_SIZE, pastLimit } from '../../../runtime/payload/limits.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { EARLIEST_TIME } from './archive.js';

/** A box, or one of boxpack's own trees, at one moment. */
export interface Tree {
  name: string;
  root: FolderEntry;
}

export interface Item {
  tree: string;
  /** `''` for the root. */
  path: string;
  entry: Entry;
  mode: number;
  mtimeMs: number;
}

export interface PlanOptions {
  /** In ms. No time is later than this, and modes lose what a umask adds. The default is `SOURCE_DATE_EPOCH`. */
  epochMs?: number | undefined;
  /** Asked for each file and folder. */
  admit?: (tree: Tree, path: string, entry: Entry, parent: FolderEntry) => boolean;
}

function sourceDateEpoch(): number | undefined {
  const text = process.env.SOURCE_DATE_EPOCH?.trim();
  if (!text) return undefined;
  if (/^\d{1,12}$/.test(text)) return Number(text) * 1000;
  throw boxError('EINVAL', `SOURCE_DATE_EPOCH is ${quote(text)}. Set it to a whole number of seconds since 1970.`);
}

/** Sorts by UTF-8 bytes, as the index does. JavaScript's own order differs above U+D7FF. */
export function sortByBytes<T>(values: T[], keyOf: (value: T) => string): T[] {
  const asBytes = (key: string): string => (/[^\0-\x7f]/.test(key) ? Buffer.from(key).toString('latin1') : key);
  return values
    .map((value) => ({ value, key: asBytes(keyOf(value)) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ value }) => value);
}

export function planItems(trees: Tree[], { epochMs = sourceDateEpoch(), admit }: PlanOptions = {}): Item[] {
  const items: Item[] = [];
  const tooMany = (): Error => pastLimit(`There are more than ${MAX_ENTRIES} files and folders`);

  function add(tree: Tree, path: string, entry: Entry): Item {
    checkPathLimits(path);
    const packing = entry.kind === 'file' ? entry.packing : undefined;
    let { mode, mtimeMs } = entry;
    if (epochMs !== undefined && !packing?.fixedMode) mode = entry.kind === 'folder' || mode & 0o100 ? 0o755 : 0o644;
    if (epochMs !== undefined && !packing?.fixedMtime) mtimeMs = Math.min(mtimeMs, epochMs);
    const item = { tree: tree.name, path, entry, mode, mtimeMs };
    if (items.push(item) > MAX_ENTRIES) throw tooMany();
    if (entry.kind === 'folder') item.mtimeMs = addChildren(tree, path, entry);
    else if (entry.size > MAX_FILE_SIZE) throw pastLimit(`${quote(path)} is larger than 256 GiB`);
    return item;
  }

  /** Gives the folder's time: that of the newest thing in it. Its own moves with every temporary file. */
  function addChildren(tree: Tree, path: string, folder: FolderEntry): number {
    let newest = -Infinity;
    const children = childrenOf(folder);
    if (items.length + children.length > MAX_ENTRIES) throw tooMany();
    for (const [name, entry] of sortByBytes(children, ([n, e]) => (e.kind === 'folder' ? `${n}/` : n))) {
      const childPath = joinPath(path, name);
      if (admit?.(tree, childPath, entry, folder) === false) continue;
      newest = Math.max(newest, add(tree, childPath, entry).mtimeMs);
    }
    return newest === -Infinity ? EARLIEST_TIME : newest;
  }

  for (const tree of trees) {
    checkPathLimits(tree.name);
    add(tree, '', tree.root);
  }
  return items;
}
