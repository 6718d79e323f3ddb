import type { Stats } from 'node:fs';
import { nodeFs, nodePath } from '../system/builtins.js';
import { type BoxError, boxError, codeOf, quote } from '../system/errors.js';
import { createLru, type Lru } from '../system/lru.js';
import { statIfPresent, toPath } from '../system/paths.js';
import { createBox } from './box.js';
import { DiskFile, diskAttributes } from './disk-file.js';
import { descend, type Entry, type FolderEntry } from './entry.js';
import { isLitter, normalizeName } from './path.js';
import type { Box } from './types.js';

/** A folder's box names (NFC), each with its spelling on disk. */
type Listing = Map<string, string>;
type Listings = Lru<string, { mtimeMs: number; listing: Listing }>;

const CACHED_NAMES = 200_000;

const unfit = (path: string, what: string, code = 'EINVAL'): BoxError =>
  boxError(code, `${quote(path)} ${what}. Mend it or exclude it.`);

function diskFolder(path: string, stats: Stats, realPaths: string[], listings: Listings): FolderEntry {
  const fs = nodeFs();
  const { sep } = nodePath();
  const realPath = realPaths.at(-1) as string;
  const below = (folder: string, name: string): string => (folder.endsWith(sep) ? folder : folder + sep) + name;
  let own: Listing | undefined;

  function readListing(): Listing {
    own = new Map();
    for (const spelling of fs.readdirSync(path)) {
      const name = spelling.normalize('NFC');
      if (own.has(name)) throw unfit(below(path, name), 'is there twice, in two Unicode forms');
      if (!isLitter(name)) own.set(name, spelling);
    }
    listings.set(path, { mtimeMs: stats.mtimeMs, listing: own }, own.size + 1);
    return own;
  }

  /** Names come from the listing, never from the file system's own matching, which may ignore letter case. */
  function spellingOf(name: string): string | undefined {
    const cached = listings.get(path);
    const known = (own ?? (cached?.mtimeMs === stats.mtimeMs ? cached.listing : undefined))?.get(name);
    if (known) return known;
    const hasOneForm = /^[ -~]*$/.test(name);
    return hasOneForm && !statIfPresent(below(path, name), 'lstatSync') ? undefined : readListing().get(name);
  }

  function child(name: string): Entry | undefined {
    const spelling = spellingOf(name);
    if (!spelling) return undefined;
    const childPath = below(path, spelling);
    if (spelling.includes('\\')) throw unfit(childPath, 'has a backslash in its name');
    let real = below(realPath, spelling);
    let found = fs.lstatSync(childPath, { throwIfNoEntry: false });
    if (!found) {
      if (spelling.includes('\ufffd')) throw unfit(childPath, 'has a name that is not UTF-8');
      return undefined;
    }
    if (found.isSymbolicLink()) {
      try {
        real = fs.realpathSync.native(childPath);
        found = fs.statSync(real);
      } catch (error) {
        throw unfit(childPath, 'is a link that leads nowhere', codeOf(error));
      }
    }
    if (found.isFile()) return new DiskFile({ path: childPath, realPath: real }, found);
    if (!found.isDirectory()) throw unfit(childPath, 'is a socket, a pipe or a device');
    if (realPaths.includes(real)) throw unfit(childPath, 'leads back to a folder above', 'ELOOP');
    return diskFolder(childPath, found, [...realPaths, real], listings);
  }

  return {
    kind: 'folder',
    ...diskAttributes(stats),
    disk: { path, realPath },
    names: () => [...readListing().keys()],
    find: (rest) => descend(rest, child),
  };
}

/** A folder on disk as a box, named after the folder unless `name` is given. Edits show at once. */
export function diskBox(dir: string | URL, options: { name?: string } = {}): Box {
  // An empty path is an unset variable far more often than a wish for the working folder.
  const path = dir && toPath(dir);
  const name = normalizeName(options.name ?? (nodePath().basename(path) || '.'));
  const listings: Listings = createLru(CACHED_NAMES);

  function root(): FolderEntry {
    const stats = statIfPresent(path);
    if (stats?.isDirectory()) return diskFolder(path, stats, [nodeFs().realpathSync.native(path)], listings);
    const what = stats ? 'is not a folder' : 'does not exist';
    throw boxError(stats ? 'ENOTDIR' : 'ENOENT', `${quote(path)} ${what}. Check the path of box ${quote(name)}.`);
  }

  root();
  return createBox(name, 'disk', root);
}
