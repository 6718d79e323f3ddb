// Makes a folder hold some items as they are. What becomes of all else in it is for the caller to say: the cache removes
// it, and a home keeps it. Processes that mirror the same items at once need no lock, as all write the same.
import type { Stats } from 'node:fs';
import type { FileEntry } from '../box/entry.js';
import { joinPath, lastPartOf, parentOf } from '../box/path.js';
import { hasMode, holds, writeNew } from '../extract/file.js';
import { pathUnder } from '../extract/inventory.js';
import { runSync } from '../extract/work.js';
import { nodeFs } from '../system/builtins.js';
import { listFolder, look } from '../system/look.js';
import { type IsMount, mountsBelow } from '../system/mounts.js';
import { progressLine } from '../system/notice.js';
import { tryRemove } from '../system/remove.js';
import { renameOver, temporaryPath } from '../system/temporary.js';
import { isRightLink, makeLink, type TreeItem } from './links.js';
import { ANY, type Stamp, stampOf, type Vouches } from './seal.js';
import { type Crew, FOLDER_MODE, mirroredMode, type Unpacking, unpack } from './unpack.js';

/** Something in a folder of the tree that is none of the items. */
export interface Added {
  path: string;
  /** On disk, as bytes, since its name need not be UTF-8. */
  place: Buffer;
}

export interface Mirror extends Pick<Unpacking, 'setsFolderModes' | 'showsProgress' | 'onProgress'> {
  root: string;
  /**
   * In the cache, what another user owns or can write is wrong, and temporary files lie beside the tree, where the app
   * never sees them. In a home, a mode that was tightened is right, and they lie beside their places, on the same disk.
   */
  isCache: boolean;
  vouches: Vouches;
  crew: Crew | undefined;
  /** Called for what is wrong in an item's place. Unless both are files, it has to go. False leaves it as it is. */
  displace(item: TreeItem, found: Stats): boolean;
  /** Called for a folder that has changed. False if the next start has to look at it again. */
  sift(added: Added[]): boolean;
}

/** One run over the items. */
interface Pass {
  mirror: Mirror;
  isMount: IsMount;
  /** By the number of the item. One that is passed over has none. */
  stamps: (Stamp | undefined)[];
  /** A folder that is not there yet is written whole under a temporary name. These are its folders' places meanwhile. */
  staged: Map<string, string>;
  stagedTops: string[];
  /** Folders below which nothing is touched. */
  closed: Set<string>;
  changedFolders: number[];
}

function isTrusted({ isCache }: Mirror, found: Stats): boolean {
  const uid = process.geteuid?.();
  return !isCache || uid === undefined || (found.uid === uid && !(found.mode & 0o022));
}

const temporaryFor = ({ isCache, root }: Mirror, path: string): string =>
  temporaryPath(isCache ? root : pathUnder(root, path));

function modeFor({ isCache }: Mirror, file: FileEntry, found: Stats | undefined): number {
  return mirroredMode(file) & (isCache || !found?.isFile() || found.mode & 0o044 ? 0o777 : 0o700);
}

function isRightFile(mirror: Mirror, place: string, found: Stats | undefined, file: FileEntry): boolean {
  const mode = mirroredMode(file);
  // Through a second hard link, a file can be changed from outside the tree. A backup of a home may be made of those.
  const hasRightMode = (now: Stats): boolean =>
    mirror.isCache
      ? now.nlink === 1 && hasMode(now, mode)
      : process.platform === 'win32' || !(mode & ~now.mode & 0o500);
  return !!found && isTrusted(mirror, found) && hasRightMode(found) && runSync(holds(place, found, file));
}

function isRight(mirror: Mirror, { path, entry }: TreeItem, found: Stats | undefined): boolean {
  if (entry.kind === 'link') return isRightLink(mirror.root, path, entry);
  if (entry.kind === 'file') return isRightFile(mirror, pathUnder(mirror.root, path), found, entry);
  return !!found?.isDirectory() && isTrusted(mirror, found);
}

/** Writes a file or a link, with the old one in place until the new one is whole. False if the old one is to stay. */
function replace(mirror: Mirror, item: TreeItem, found: Stats | undefined): boolean {
  const { path, entry } = item;
  const [place, temporary] = [pathUnder(mirror.root, path), temporaryFor(mirror, path)];
  try {
    if (entry.kind === 'link') makeLink(mirror.root, path, entry, temporary);
    if (entry.kind === 'file') runSync(writeNew(temporary, entry, modeFor(mirror, entry, found)));
    if (found && !mirror.displace(item, found)) return false;
    renameOver(temporary, place);
  } catch (error) {
    // Another process may have mended it first, and Windows does not replace an addon which that one has loaded.
    if (!isRight(mirror, item, look(place))) throw error;
  } finally {
    tryRemove(temporary);
  }
  return true;
}

function mend(pass: Pass, item: TreeItem, at: number): void {
  const { mirror, stamps } = pass;
  const { path, entry } = item;
  const place = pathUnder(mirror.root, path);
  const found = look(place);
  const leave = (): void => {
    pass.closed.add(path);
    stamps[at] = { path, ino: found?.ino ?? 0, ctimeMs: ANY };
  };
  // A volume for all of a home's dependencies is theirs to be written to.
  const isVolume = (now: Stats): boolean =>
    pass.isMount(place, now) && (mirror.isCache || lastPartOf(path) !== 'node_modules');
  if (mirror.vouches(path, found)) stamps[at] = stampOf(path, found);
  else if (found && path !== '' && isVolume(found)) leave();
  else if (isRight(mirror, item, found)) {
    stamps[at] = stampOf(path, found);
    if (entry.kind !== 'folder') return;
    if (process.platform !== 'win32' && ((found as Stats).mode & 0o700) !== 0o700)
      nodeFs().chmodSync(place, FOLDER_MODE);
    pass.changedFolders.push(at);
  } else if (entry.kind !== 'folder') {
    if (replace(mirror, item, found)) stamps[at] = stampOf(path, look(place));
    else leave();
  } else if (found && !mirror.displace(item, found)) leave();
  else {
    pass.staged.set(path, temporaryFor(mirror, path));
    pass.stagedTops.push(path);
  }
}

/** False if another process has put one of the folders in place first. */
function writeStaged(
  { mirror, staged, stagedTops, stamps }: Pass,
  items: readonly TreeItem[],
  inside: [number, string][],
): boolean {
  const { root, crew, setsFolderModes, showsProgress, onProgress } = mirror;
  const itemAt = (at: number): TreeItem => items[at] as TreeItem;
  const files = inside.filter(([at]) => itemAt(at).entry.kind === 'file');
  const contents = files.map(([at, place]): [string, FileEntry] => [place, itemAt(at).entry as FileEntry]);
  try {
    const written = unpack(
      { folders: [...staged.values()], files: contents, setsFolderModes, showsProgress, onProgress },
      crew,
    );
    files.forEach(([at], number) => {
      stamps[at] = {
        path: itemAt(at).path,
        ino: written[2 * number] as number,
        ctimeMs: written[2 * number + 1] as number,
      };
    });
    for (const [at, place] of inside) {
      const { path, entry } = itemAt(at);
      if (entry.kind === 'link') makeLink(root, path, entry, place);
    }
    for (const path of stagedTops) renameOver(staged.get(path) as string, pathUnder(root, path));
    return true;
  } catch (error) {
    const isOvertaken = stagedTops.some((path) => look(staged.get(path) as string) && look(pathUnder(root, path)));
    for (const path of stagedTops) tryRemove(staged.get(path) as string);
    if (isOvertaken) return false;
    throw error;
  }
}

function siftFolders({ mirror, changedFolders, stamps }: Pass, items: readonly TreeItem[]): void {
  const wanted = new Set(changedFolders.length > 0 ? items.map(({ path }) => path) : []);
  for (const at of changedFolders) {
    const { path } = items[at] as TreeItem;
    const folder = pathUnder(mirror.root, path);
    const added = listFolder(folder)
      .map((child) => ({ place: child.path, path: joinPath(path, child.name.normalize('NFC')) }))
      .filter((child) => !wanted.has(child.path));
    stamps[at] = stampOf(path, mirror.sift(added) ? look(folder) : undefined);
  }
}

/** Each folder of `items` comes before what it holds. Gives what a seal needs. */
export function mirrorItems(mirror: Mirror, items: readonly TreeItem[]): Stamp[] {
  const isMount = mountsBelow(mirror.root);
  const pass: Pass = {
    mirror,
    isMount,
    stamps: [],
    staged: new Map(),
    stagedTops: [],
    closed: new Set(),
    changedFolders: [],
  };
  const { stamps, staged, closed } = pass;
  const show = progressLine('Checking', mirror.showsProgress);
  const inside: [at: number, place: string][] = [];
  items.forEach((item, at) => {
    const { path, entry } = item;
    const parent = parentOf(path);
    const stagedParent = staged.get(parent);
    stamps.push(undefined);
    if (at % 256 === 255 && stagedParent === undefined) {
      show(at / items.length);
      mirror.onProgress?.();
    }
    if (closed.has(parent)) closed.add(path);
    else if (stagedParent === undefined) mend(pass, item, at);
    else {
      const place = pathUnder(stagedParent, path.slice(parent ? parent.length + 1 : 0));
      if (entry.kind === 'folder') staged.set(path, place);
      else inside.push([at, place]);
    }
  });
  show();
  if (staged.size > 0 && !writeStaged(pass, items, inside)) return mirrorItems(mirror, items);
  siftFolders(pass, items);
  return items.flatMap(
    ({ path }, at) => stamps[at] ?? (closed.has(path) ? [] : stampOf(path, look(pathUnder(mirror.root, path)))),
  );
}
