// Real paths for a box's content. The cache holds, for each digest of a tree, a folder KEY and its seal KEY.seal. For a
// folder of a payload, a file ID.link holds the KEY, so that a warm call need not go through the index.
import { resolveEntry, rootOf } from '../box/box.js';
import { sha256, sha256Of } from '../box/content.js';
import { childrenOf, type Entry } from '../box/entry.js';
import { normalizePath } from '../box/path.js';
import type { Box } from '../box/types.js';
import { type Item, inventory, pathUnder } from '../extract/inventory.js';
import { look } from '../extract/tree.js';
import { runSync } from '../extract/work.js';
import { identityOf } from '../payload/stored.js';
import { nodeFs } from '../system/builtins.js';
import { boxError, codeOf, messageOf, printable, quote } from '../system/errors.js';
import { cacheDir, mayRunFrom } from './cache.js';
import { mirroredMode, mirrorItems } from './mirror.js';
import { isIntact, readSeal } from './seal.js';
import { endUse, isUsedByOthers, noteUse, tidyCache } from './usage.js';

/** Part of every key, so that releases with another layout or seal never share a folder. */
const LAYOUT = 'boxpack files 2';
const KEY = /^t[\da-f]{32}$/;
const LIBRARY = /\.(?:node|so(?:\.\d+)*)$/;

export interface CachedTree {
  root: string;
  /** The paths in it that had been changed or added since the last call. */
  undone: string[];
}

function keyOf(items: Item[]): string {
  let text = LAYOUT;
  for (const { path, entry } of items) {
    text += `\0${path}\0${entry.kind === 'file' ? `${mirroredMode(entry)} ${sha256Of(entry).toString('hex')}` : ''}`;
  }
  return `t${sha256(text).toString('hex', 0, 16)}`;
}

function readLink(path: string): string | undefined {
  try {
    return KEY.exec(nodeFs().readFileSync(path, 'latin1'))?.[0];
  } catch {
    return undefined;
  }
}

/** The root of the tree with this key, if it is all there and untouched. Either way it is now in use. */
export function claimTree(cache: string, key: string): string | undefined {
  const root = pathUnder(cache, key);
  noteUse(root);
  if (!isIntact(root, readSeal(`${root}.seal`, key))) return undefined;
  tidyCache(cache, false);
  return root;
}

/** Addons and programs go where they can run, if there is such a place. */
function cacheFor(box: string, items: Item[]): string {
  const library = items.find(({ path, entry }) => entry.kind === 'file' && LIBRARY.test(path));
  const mustRun = !!library || items.some(({ entry }) => entry.kind === 'file' && entry.mode & 0o100);
  const cache = cacheDir('files', mustRun);
  if (library && !mayRunFrom(cache)) {
    process.emitWarning(
      `${quote(library.path)} of box ${quote(box)} cannot be loaded from ${quote(cache)}, which is mounted noexec. Set BOXPACK_CACHE to a folder that is not.`,
    );
  }
  return cache;
}

function cacheItems(box: string, items: Item[], link: string | undefined, isApp: boolean): CachedTree {
  // The key must not depend on the order in which a source lists. A folder still comes before what it holds.
  items.sort((a, b) => (a.path < b.path ? -1 : 1));
  const cache = cacheFor(box, items);
  const id = keyOf(items);
  const root = pathUnder(cache, id);
  try {
    // A running app may have put a temporary file beside its code.
    const spares = isApp ? (): boolean => isUsedByOthers(root) : undefined;
    const isWarm = claimTree(cache, id) !== undefined;
    const undone = isWarm
      ? []
      : mirrorItems({ box, root, sealPath: `${root}.seal`, id, isPrivate: true, spares }, items);
    if (link && readLink(pathUnder(cache, link)) !== id) nodeFs().writeFileSync(pathUnder(cache, link), id);
    if (!isWarm) tidyCache(cache, true);
    return { root, undone };
  } catch (error) {
    if (!look(root)) endUse(root);
    if (!(error as NodeJS.ErrnoException).syscall) throw error;
    throw boxError(
      codeOf(error) ?? 'EIO',
      `Cannot write box ${quote(box)} to the cache in ${quote(cache)}: ${printable(messageOf(error))}. Make room there, or set BOXPACK_CACHE to another folder.`,
      error,
    );
  }
}

/** A folder's content, or a file under `name`, as a tree of the cache. */
export function cacheTree(box: string, entry: Entry, { name = '', isApp = false }): CachedTree {
  const identity = entry.kind === 'folder' ? identityOf(entry) : undefined;
  const link = identity && `${sha256(LAYOUT + identity).toString('hex', 0, 16)}.link`;
  if (link) {
    const cache = cacheDir('files');
    const key = readLink(pathUnder(cache, link));
    const root = key && claimTree(cache, key);
    if (root) return { root, undone: [] };
  }
  const items = runSync(inventory(box, entry.kind === 'file' ? [[name, entry]] : childrenOf(entry)));
  if (entry.kind === 'file' && items.length === 0) {
    throw boxError('EINVAL', `${quote(name)} is a name that boxpack keeps for its own files. Rename it.`);
  }
  return cacheItems(box, items, link, isApp);
}

/**
 * A real path for a file or folder of a box, for what must be on disk: addons, helper programs, SQLite files.
 * It lies in a private cache, which is checked and mended at every call. A disk box gives its own path.
 */
export function materialize(box: Box, path = ''): string {
  const entry = resolveEntry(box.name, rootOf(box), path);
  if (entry.disk) return entry.disk.path;
  // A file keeps its name, in a folder of its own: loaders go by the extension.
  const name = entry.kind === 'file' ? (normalizePath(path)?.split('/').at(-1) as string) : '';
  return pathUnder(cacheTree(box.name, entry, { name }).root, name);
}
