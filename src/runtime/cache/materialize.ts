// Real paths for a box's content. The cache holds, for each digest of a tree, a folder KEY and its seal KEY.seal. For a
// folder of a payload, a file ID.link holds the KEY, so that a warm call need not go through the index.
import { resolveEntry, rootOf } from '../box/box.js';
import { sha256, sha256Of } from '../box/content.js';
import { childrenOf, type Entry } from '../box/entry.js';
import { normalizePath } from '../box/path.js';
import type { Box } from '../box/types.js';
import { type Item, inventory, pathUnder } from '../extract/inventory.js';
import { assertDistinct } from '../extract/names.js';
import { runSync } from '../extract/work.js';
import { LINKS_FILE } from '../payload/app-notes.js';
import { identityOf } from '../payload/stored.js';
import { nodeFs } from '../system/builtins.js';
import { boxError, codeOf, messageOf, printable, quote } from '../system/errors.js';
import { look } from '../system/look.js';
import { mountsBelow } from '../system/mounts.js';
import { removeTree } from '../system/remove.js';
import { clearLeftovers } from '../system/temporary.js';
import { cacheDir, mayRunFrom, readableCacheDir } from './cache.js';
import { hasCopies, loadPastCopies, writeCopies } from './copies.js';
import { linkItems, TOP, type TreeItem } from './links.js';
import { type Mirror, mirrorItems } from './mirror.js';
import { isIntact, readSeal, type SealPlace, writeSeal } from './seal.js';
import { type Crew, mirroredMode } from './unpack.js';
import { endUse, isUsedByOthers, noteUse, tidyCache } from './usage.js';

/** Part of every key, so that releases with another layout or seal never share a folder. */
const LAYOUT = 'boxpack files 3';
const KEY = /^t[\da-f]{32}$/;
const LIBRARY = /\.(?:node|so(?:\.\d+)*)$/;

export interface CachedTree {
  root: string;
  /** The paths in it that had been changed or added since the last call. */
  undone: string[];
}

export interface TreeOptions {
  /** For a file, the name that it gets. */
  name?: string;
  /** Whether the tree is a package that runs from there. */
  isApp?: boolean;
  /** Whether it is one of boxpack's own, which may have a list of links. */
  hasLinks?: boolean;
  /** Whether a sample of its dependencies is enough to call it untouched. */
  maySample?: boolean;
  /** Whether other users have to be able to read it. */
  isReadable?: boolean;
  crew?: Crew | undefined;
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

export const sealPathOf = (root: string): string => `${root}.seal`;

const placeOf = (cache: string, id: string): SealPlace => {
  const root = pathUnder(cache, id);
  return { root, sealPath: sealPathOf(root), id };
};

/** The root of the tree with this key, if it is all there and untouched. Either way it is now in use. */
export function claimTree(cache: string, key: string, maySample = false): string | undefined {
  const place = placeOf(cache, key);
  noteUse(place.root);
  if (!isIntact(place, maySample)) return undefined;
  tidyCache(cache, false);
  return place.root;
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

/** All that is wrong or added goes, but for a volume. The paths are added to `undone`. */
function undoing(root: string, isApp: boolean, undone: string[]): Pick<Mirror, 'displace' | 'sift'> {
  const isMount = mountsBelow(root);
  return {
    displace({ path, entry }, found) {
      // An empty file is what a power cut leaves.
      if (entry.kind !== 'folder' && found.size > 0) undone.push(path);
      return (entry.kind === 'file' && found.isFile()) || removeTree(pathUnder(root, path));
    },
    sift(added) {
      // A running app may have put a temporary file beside its code.
      if (added.length > 0 && isApp && isUsedByOthers(root)) return false;
      for (const { path, place } of added) {
        const found = look(place);
        if (found && !isMount(String(place), found) && removeTree(place)) undone.push(path);
      }
      return true;
    },
  };
}

/** Gives the paths of what had been changed or added, and is undone. */
function mendTree(box: string, cache: string, place: SealPlace, packed: Item[], options: TreeOptions): string[] {
  const { root, sealPath } = place;
  const { isApp = false, hasLinks, isReadable, crew } = options;
  let items: TreeItem[] = [TOP, ...packed];
  clearLeftovers(cache);
  if (hasLinks) {
    const links = linkItems(items, cache, hasCopies(sealPath));
    items = items.filter(({ path }) => path !== LINKS_FILE).concat(links.items);
    writeCopies(sealPath, links.copies);
  }
  assertDistinct(box, items, cache);
  const undone: string[] = [];
  const rules = { ...undoing(root, isApp, undone), isCache: true, showsProgress: isApp, setsFolderModes: isReadable };
  writeSeal(place, mirrorItems({ ...rules, root, crew, vouches: readSeal(place) }, items));
  return undone;
}

function cacheItems(box: string, items: Item[], link: string | undefined, options: TreeOptions): CachedTree {
  // The key must not depend on the order in which a source lists. A folder still comes before what it holds.
  items.sort((a, b) => (a.path < b.path ? -1 : 1));
  const cache = options.isReadable ? readableCacheDir() : cacheFor(box, items);
  const place = placeOf(cache, keyOf(items));
  const { root, id } = place;
  try {
    const isWarm = claimTree(cache, id) !== undefined;
    const undone = isWarm ? [] : mendTree(box, cache, place, items, options);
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

/** A folder's content, or a file, as a tree of the cache. */
export function cacheTree(box: string, entry: Entry, options: TreeOptions): CachedTree {
  const { name = '', isReadable, maySample } = options;
  const identity = entry.kind === 'folder' ? identityOf(entry) : undefined;
  const link = identity && `${sha256(LAYOUT + identity).toString('hex', 0, 16)}.link`;
  if (link) {
    const cache = isReadable ? readableCacheDir() : cacheDir('files');
    const key = readLink(pathUnder(cache, link));
    const root = key && claimTree(cache, key, maySample);
    if (root) return { root, undone: [] };
  }
  const items = runSync(inventory(box, entry.kind === 'file' ? [[name, entry]] : childrenOf(entry)));
  if (entry.kind === 'file' && items.length === 0) {
    throw boxError('EINVAL', `${quote(name)} is a name that boxpack keeps for its own files. Rename it.`);
  }
  return cacheItems(box, items, link, options);
}

/** The folder of the packages that a bundle carries. */
export function materializePackages(packages: Box): string {
  const { root } = cacheTree(packages.name, rootOf(packages), { hasLinks: true });
  loadPastCopies(root, sealPathOf(root));
  return root;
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
