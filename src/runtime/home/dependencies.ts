// The dependencies and links of a home. They are always the build's, and all that is added among them stays.
import type { Stats } from 'node:fs';
import { isAtOrIn, lastPartOf, parentOf } from '../box/path.js';
import { isDependency, isRightLink, type TreeItem } from '../cache/links.js';
import { type Added, mirrorItems } from '../cache/mirror.js';
import { type Stamp, stampOf, type Vouches } from '../cache/seal.js';
import type { Crew } from '../cache/unpack.js';
import { databaseOf, hasPendingLog, isLiveLog, isSqlite } from '../extract/database.js';
import { digestOnDisk } from '../extract/file.js';
import { pathUnder } from '../extract/inventory.js';
import { judgeName } from '../extract/names.js';
import { runSync } from '../extract/work.js';
import { nodeFs } from '../system/builtins.js';
import { codeOf } from '../system/errors.js';
import { look } from '../system/look.js';
import { mountsBelow } from '../system/mounts.js';
import { tryRemove } from '../system/remove.js';
import { clearLeftovers, isTemporaryName, vacate } from '../system/temporary.js';
import { carryData, type Entries } from './carry.js';
import { sayKept } from './own-files.js';
import { openShelf, type Shelf } from './set-aside.js';
import { holdsPackages, shadows } from './shadows.js';
import {
  DIGEST_LENGTH,
  forgetEarlier,
  kindOf,
  markOf,
  readEarlier,
  sealedAt,
  type Written,
  writeList,
} from './written.js';

export interface DependencyUpgrade {
  home: string;
  /** Names the list of these items. */
  list: string;
  /** Each folder before what it holds. */
  items: readonly TreeItem[];
  /** The folders that the record of the app's own files has. */
  ownFolders: readonly string[];
  /** Whether a path is one of this build's own. */
  isOwn(path: string): boolean;
  vouches: Vouches;
  crew: Crew | undefined;
  beat(): void;
}

interface Context extends DependencyUpgrade {
  entries: Entries;
  earlier: Written;
  shelf: Shelf;
}

/** Whether a file or link is as a start wrote it. An empty file holds nothing to keep, and is what a power cut leaves. */
function isOurs({ home }: Context, path: string, found: Stats, marks: readonly string[]): boolean {
  const place = pathUnder(home, path);
  if (found.isSymbolicLink()) {
    // A junction of a home that has moved leads to where that was.
    const isMoved = (target: string): boolean =>
      process.platform === 'win32' && nodeFs().readlinkSync(place).replace(/\\$/, '').endsWith(pathUnder('', target));
    const targets = marks.filter((mark) => mark.startsWith('>')).map((mark) => mark.slice(1));
    return targets.some((target) => isRightLink(home, path, { kind: 'link', target }) || isMoved(target));
  }
  if (!found.isFile() || hasPendingLog(place)) return false;
  if (found.size === 0 || marks.some((mark) => found.mtimeMs <= sealedAt(mark))) return true;
  return marks.includes(runSync(digestOnDisk(place, found))?.slice(0, DIGEST_LENGTH) ?? '');
}

/** Whether a changed file gives way to the build's. A database that has been written to is data, wherever it lies. */
const isCode = (home: string, path: string, found: Stats): boolean =>
  found.isFile() && isDependency(path) && !isSqlite(pathUnder(home, path));

/** Tells the folders that are reached through no link and no volume, but for one that is a whole node_modules. */
function openFolders(home: string): (folder: string) => boolean {
  const isMount = mountsBelow(home);
  const known = new Map([['', true]]);
  function isOpen(folder: string): boolean {
    if (!known.has(folder)) {
      const place = pathUnder(home, folder);
      const found = isOpen(parentOf(folder)) && judgeName(lastPartOf(folder)) === 'fit' ? look(place) : undefined;
      const mayBeVolume = !isDependency(folder) || lastPartOf(folder) === 'node_modules';
      known.set(folder, !!found?.isDirectory() && (mayBeVolume || !isMount(place, found)));
    }
    return known.get(folder) as boolean;
  }
  return isOpen;
}

/** Removes those that are empty, and gives the others. The deepest come first. */
function removeEmpty(home: string, folders: readonly string[]): string[] {
  return folders.filter((path) => {
    try {
      nodeFs().rmdirSync(pathUnder(home, path));
      return false;
    } catch (error) {
      if (!['ENOENT', 'ENOTEMPTY', 'EEXIST', 'EBUSY'].includes(codeOf(error) ?? '')) throw error;
      return codeOf(error) !== 'ENOENT';
    }
  });
}

/** Removes what earlier builds wrote and this one lacks. Gives their folders that still hold something. */
function removeDropped(context: Context): string[] {
  const { home, entries, earlier, shelf } = context;
  const [isOpen, isMount] = [openFolders(home), mountsBelow(home)];
  const folders: string[] = [];
  for (const [path, marks] of earlier) {
    const kind = entries.get(path)?.kind;
    if (
      marks.every((mark) => kindOf(mark) === (kind ?? 'none')) ||
      !isOpen(parentOf(path)) ||
      judgeName(lastPartOf(path)) !== 'fit'
    )
      continue;
    const found = look(pathUnder(home, path));
    context.beat();
    if (found?.isDirectory()) {
      if (kind !== 'folder') folders.push(path);
    } else if (!found || kind === (found.isFile() ? 'file' : 'link') || isMount(pathUnder(home, path), found)) continue;
    else if (isLiveLog(pathUnder(home, path))) continue;
    else if (isOurs(context, path, found, marks)) vacate(pathUnder(home, path));
    else if (isCode(home, path, found) && marks.some((mark) => (kindOf(mark) ?? 'file') === 'file'))
      shelf.changed(path);
  }
  return removeEmpty(home, folders.sort().reverse());
}

function displace(context: Context, item: TreeItem, found: Stats): boolean {
  const { home, earlier, shelf } = context;
  const { path, entry } = item;
  if (isOurs(context, path, found, [markOf(item), ...(earlier.get(path) ?? [])])) {
    if (process.platform === 'win32' || entry.kind === 'folder') vacate(pathUnder(home, path));
  } else if (!isDependency(path) || (entry.kind === 'file' && found.isFile() && !isCode(home, path, found))) {
    if (earlier.size > 0 && !earlier.get(path)?.includes(markOf(item))) sayKept(pathUnder(home, path));
    return false;
  } else if (found.isFile() && entry.kind === 'file') shelf.changed(path);
  else shelf.inTheWay(path);
  return true;
}

/** Sets aside what would shadow code. Adds to `watched` the added folders in which that could come to lie. */
function sift(context: Context, paths: string[], watched: string[]): void {
  const { home, entries, shelf } = context;
  const isFile = (path: string): boolean => entries.get(path)?.kind === 'file';
  for (const path of paths) {
    const place = pathUnder(home, path);
    const found = look(place);
    if (!found || !isDependency(path)) continue;
    // This process holds the lock, so it is a killed one's.
    if (isTemporaryName(lastPartOf(path))) tryRemove(place);
    else if (found.isDirectory() && holdsPackages(path)) {
      sift(
        context,
        nodeFs()
          .readdirSync(place)
          .map((name) => `${path}/${name}`),
        watched,
      );
      watched.push(path);
    } else if (
      shadows(path, found.isDirectory(), (each) => entries.has(each), isFile) &&
      !mountsBelow(home)(place, found)
    ) {
      shelf.inTheWay(path);
    }
  }
}

/** The app's own folders that are links now, or that a link led to and this build lacks. The deepest come first. */
function ownFoldersLeft({ home, ownFolders, isOwn, entries, earlier }: Context): string[] {
  const targets = [...earlier.values()].flat().flatMap((mark) => (kindOf(mark) === 'link' ? mark.slice(1) : []));
  const tops = [
    ...ownFolders.filter((path) => entries.get(path)?.kind === 'link'),
    ...targets.filter((path) => path !== '' && !isDependency(path) && !isOwn(path)),
  ];
  const all = new Set([...tops, ...ownFolders.filter((path) => tops.some((top) => isAtOrIn(path, top)))]);
  return [...all].filter(openFolders(home)).sort().reverse();
}

/** Without the log of a database that is there, nor what would be written through a link among the app's own files. */
function reachableItems({ home, items, entries }: Context): readonly TreeItem[] {
  const isOpen = openFolders(home);
  const above = new Set(items.map(({ path }) => parentOf(path)).filter((folder) => !entries.has(folder)));
  const closed = [...above].filter((folder) => !isOpen(folder)).map((folder) => `${folder}/`);
  for (const folder of above) if (isOpen(folder)) clearLeftovers(pathUnder(home, folder));
  const isOldLog = (path: string): boolean => !!databaseOf(path) && isLiveLog(pathUnder(home, path));
  return items.filter(({ path }) => !isOldLog(path) && !closed.some((folder) => path.startsWith(folder)));
}

/**
 * Brings them up to date, and gives what a seal needs. `upgradeOwn` is called once the old links are out of the way of
 * the app's own files, and before those are needed as the place of new ones.
 */
export function upgradeDependencies(upgrade: DependencyUpgrade, upgradeOwn: () => void): Stamp[] {
  const { home, list, items, vouches, crew, beat } = upgrade;
  const entries = new Map(items.map(({ path, entry }) => [path, entry]));
  const context: Context = { ...upgrade, entries, earlier: readEarlier(home, list), shelf: openShelf(home) };
  const watched: string[] = [];
  try {
    writeList(home, list, items);
    const left = removeDropped(context);
    upgradeOwn();
    const folders = [...left, ...ownFoldersLeft(context)];
    if (carryData(home, folders, entries, context.earlier)) removeEmpty(home, folders);
    const rules = {
      // What was added to a folder before may have changed since.
      vouches: (path: string, found: Stats | undefined) => !found?.isDirectory() && vouches(path, found),
      displace: (item: TreeItem, found: Stats) => displace(context, item, found),
      sift(added: Added[]): boolean {
        sift(
          context,
          added.map(({ path }) => path),
          watched,
        );
        return true;
      },
    };
    const stamps = mirrorItems(
      { ...rules, root: home, isCache: false, showsProgress: true, crew, onProgress: beat },
      reachableItems(context),
    );
    forgetEarlier(home, list);
    return stamps.concat(watched.map((path) => stampOf(path, look(pathUnder(home, path)))));
  } finally {
    context.shelf.report();
  }
}
