// Real paths for a box's content. The cache holds, for each digest of a tree, a folder KEY and its seal KEY.seal.
import type { Stats } from 'node:fs';
import { resolveEntry, rootOf } from '../box/box.js';
import { sha256, sha256Of } from '../box/content.js';
import { childrenOf, type FileEntry } from '../box/entry.js';
import { joinPath, normalizePath } from '../box/path.js';
import type { Box } from '../box/types.js';
import { nodeFs } from '../system/builtins.js';
import { boxError, codeOf, messageOf, printable, quote } from '../system/errors.js';
import { clearLeftovers, renameOver, temporaryPath } from '../system/temporary.js';
import { cacheDir } from './cache.js';
import { hasMode, holds, writeNew } from './file.js';
import { type Item, inventory, pathUnder } from './inventory.js';
import { assertDistinct } from './names.js';
import { listFolder, look, makeFolder, removeTree } from './tree.js';
import { runSync } from './work.js';

/** Part of every key, so that releases with another layout or seal never share a folder. */
const LAYOUT = 'boxpack files 1';

/**
 * The inode and ctime of the root and then of each item, as they were when last found right. No program can set a
 * ctime, so while both are the same the content is, and a warm call reads no file.
 */
interface Seal {
  readonly stamps: Float64Array;
  /** A change within the clock tick in which the seal was written would not show, so that tick is not trusted. */
  readonly writtenMs: number;
}

function cachedMode(file: FileEntry): number {
  return (file.mode & 0o755) | 0o400;
}

function keyOf(items: Item[]): string {
  let text = LAYOUT;
  for (const { path, entry } of items) {
    text += `\0${path}\0${entry.kind === 'file' ? `${cachedMode(entry)} ${sha256Of(entry).toString('hex')}` : ''}`;
  }
  return `t${sha256(text).toString('hex', 0, 16)}`;
}

function readSeal(path: string, length: number): Seal {
  const stamps = new Float64Array(length);
  try {
    const writtenMs = nodeFs().lstatSync(path).ctimeMs;
    const bytes = nodeFs().readFileSync(path);
    if (bytes.length === stamps.byteLength) bytes.copy(new Uint8Array(stamps.buffer));
    return { stamps, writtenMs };
  } catch {
    return { stamps, writtenMs: 0 };
  }
}

function writeSeal(path: string, stamps: Float64Array): void {
  const temporary = temporaryPath(path);
  try {
    nodeFs().writeFileSync(temporary, stamps, { flag: 'wx', mode: 0o600 });
    renameOver(temporary, path);
  } catch {
    // The files are right. Without a seal the next call only takes longer.
    nodeFs().rmSync(temporary, { force: true });
  }
}

function isOurs(found: Stats): boolean {
  const uid = process.geteuid?.();
  return uid === undefined || (found.uid === uid && !(found.mode & 0o022));
}

function mendFolder(path: string, found: Stats | undefined): void {
  if (found?.isDirectory() && isOurs(found)) {
    if (process.platform !== 'win32' && !hasMode(found, 0o700)) nodeFs().chmodSync(path, 0o700);
    return;
  }
  try {
    if (found?.isDirectory()) runSync(removeTree(path));
    else if (found) nodeFs().unlinkSync(path);
  } catch (error) {
    // Another process may have mended it first.
    const now = look(path);
    if (now && !(now.isDirectory() && isOurs(now))) throw error;
  }
  makeFolder(path, 0o700);
}

/** Gives the file as it was when it was known to be right. */
function mendFile(root: string, path: string, found: Stats | undefined, file: FileEntry): Stats | undefined {
  const mode = cachedMode(file);
  // Through a second hard link, a file can be changed from outside the cache.
  const isRight = (now: Stats | undefined): boolean =>
    now?.nlink === 1 && isOurs(now) && hasMode(now, mode) && runSync(holds(path, now, file));
  if (isRight(found)) return found;
  // Beside the tree, not in it: the app never sees it, and all leftovers are in one folder.
  const temporary = temporaryPath(root);
  runSync(writeNew(temporary, file, mode));
  try {
    if (found?.isDirectory()) runSync(removeTree(path));
    renameOver(temporary, path);
  } catch (error) {
    nodeFs().rmSync(temporary, { force: true });
    // Windows does not replace an addon that another process has written and loaded meanwhile.
    if (!isRight(look(path))) throw error;
  }
  return look(path);
}

/** Makes `root` hold the items and nothing else. Processes that do so at once need no lock, as all write the same. */
function mendTree(box: string, cache: string, root: string, items: Item[]): void {
  const sealPath = `${root}.seal`;
  const { stamps, writtenMs } = readSeal(sealPath, 2 * (items.length + 1));
  const changedFolders = new Map<number, string>();
  let isSealed = true;

  function stamp(index: number, found: Stats | undefined): void {
    stamps.set([found?.ino ?? 0, found?.ctimeMs ?? 0], 2 * index);
  }

  for (let index = 0; index <= items.length; index++) {
    const { path = '', entry } = index === 0 ? {} : (items[index - 1] as Item);
    const target = pathUnder(root, path);
    const found = look(target);
    const isSame = found && found.ino === stamps[2 * index] && found.ctimeMs === stamps[2 * index + 1];
    if (isSame && found.ctimeMs < writtenMs) continue;
    if (isSealed) {
      isSealed = false;
      clearLeftovers(cache);
      assertDistinct(box, items, cache);
    }
    if (entry?.kind === 'file') stamp(index, mendFile(root, target, found, entry));
    else {
      mendFolder(target, found);
      changedFolders.set(index, path);
    }
  }
  if (isSealed) return;

  const wanted = new Set(items.map((item) => item.path));
  for (const [index, path] of changedFolders) {
    const target = pathUnder(root, path);
    stamp(index, look(target));
    for (const child of listFolder(target)) {
      if (!wanted.has(joinPath(path, child.name.normalize('NFC')))) runSync(removeTree(child.path));
    }
  }
  writeSeal(sealPath, stamps);
}

/**
 * A real path for a file or folder of a box, for what must be on disk: addons, helper programs, SQLite files.
 * It lies in a private cache, which is checked and mended at every call. A disk box gives its own path.
 */
export function materialize(box: Box, path = ''): string {
  const top = rootOf(box);
  const entry = resolveEntry(box.name, top, path);
  if (entry.disk) return entry.disk.path;
  // A file keeps its name, in a folder of its own: loaders go by the extension.
  const name = entry.kind === 'file' ? (normalizePath(path)?.split('/').at(-1) as string) : '';
  const items = runSync(inventory(box.name, entry.kind === 'file' ? [[name, entry]] : childrenOf(entry)));
  if (entry.kind === 'file' && items.length === 0) {
    throw boxError('EINVAL', `${quote(path)} has a name that boxpack keeps for its own files. Rename it.`);
  }
  // The key must not depend on the order in which a source lists. A folder still comes before what it holds.
  items.sort((a, b) => (a.path < b.path ? -1 : 1));
  const cache = cacheDir('files');
  const root = pathUnder(cache, keyOf(items));
  try {
    mendTree(box.name, cache, root, items);
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).syscall) throw error;
    throw boxError(
      codeOf(error) ?? 'EIO',
      `Cannot write box ${quote(box.name)} to the cache in ${quote(cache)}: ${printable(messageOf(error))}. Make room there, or set BOXPACK_CACHE to another folder.`,
      error,
    );
  }
  return pathUnder(root, name);
}
