// The two functions at the heart of hashed names, which undo each other, worked out from content.
import { aliasOf } from '../box/alias.js';
import { digestOfSync } from '../box/digest.js';
import { childrenOf, type Entry, type FileEntry, type FolderEntry } from '../box/entry.js';
import { joinPath, normalizePath } from '../box/path.js';
import { type BoxError, boxError, quote } from '../system/errors.js';
import { globMatcher } from '../system/glob.js';
import { createLru } from '../system/lru.js';
import { optionError, stringsOption } from '../system/options.js';
import { createHasher } from './hash.js';
import type { HashedOptions, NameParts } from './types.js';

/** A folder of the underlying box, and its path there. A file's two names are always in one folder. */
export interface Place {
  readonly folder: FolderEntry;
  readonly dir: string;
}

export interface Naming {
  /** The hashed name of `file`, whose own name is `name`. */
  nameOf(place: Place, name: string, file: FileEntry): string;
  /** The entry that has `name` as either of its names. Under a hashed name it is an alias. */
  find(place: Place, name: string): Entry | undefined;
}

const REMEMBERED_NAMES = 200_000;

/** A normal path as its folder and its last name. */
export function splitPath(path: string): [dir: string, name: string] {
  const slash = path.lastIndexOf('/');
  return [path.slice(0, Math.max(slash, 0)), path.slice(slash + 1)];
}

const defaultName = ({ stem, hash, extension }: NameParts): string => `${stem}.${hash}${extension}`;

/** The names from which `defaultName` could have made this one: the hash is its last part, or the one before. */
function defaultOriginals(name: string): string[] {
  return [name.replace(/\.[^.]+(?=\.[^.]*$)/, ''), name.replace(/\.[^.]+$/, '')].filter((each) => /[^.]/.test(each));
}

function clash(path: string, hashedPath: string): BoxError {
  return boxError(
    'EEXIST',
    `The hashed name of ${quote(path)}, ${quote(hashedPath)}, also stands for other content. Use a longer hash, or rename the file.`,
  );
}

/** Here `.css` is short for `*.css`. */
function matcherFor(option: string, globs: string | readonly string[]): (path: string) => boolean {
  return globMatcher(stringsOption('hashed', option, globs).map((glob) => glob.replace(/^(?=\.[^/\\]+[/\\]*$)/, '*')));
}

export function contentNaming(options: HashedOptions): Naming {
  const { name: makeName = defaultName, include, ignore = [] } = options;
  if (typeof makeName !== 'function') throw optionError('hashed', 'name', 'a function');
  const hashOf = createHasher(options);
  const isIncluded = include === undefined ? () => true : matcherFor('include', include);
  const isIgnored = matcherFor('ignore', ignore);
  /** Own names by hashed path, as last seen. Only hints: the box may have changed since. */
  const hints = createLru<string, string>(REMEMBERED_NAMES);

  function hashedName(dir: string, name: string, file: FileEntry): string {
    const path = joinPath(dir, name);
    if (!isIncluded(path) || isIgnored(path)) return name;
    const dot = name.lastIndexOf('.');
    const cut = dot > 0 ? dot : name.length;
    const made = makeName({ stem: name.slice(0, cut), hash: hashOf(file), extension: name.slice(cut) });
    const normal = typeof made === 'string' && !/[\\/]/.test(made) && normalizePath(made);
    if (normal) return normal;
    throw optionError('hashed', 'name', `a function that returns a file name with no folder, not ${quote(`${made}`)}`);
  }

  function confirm({ folder, dir }: Place, original: string | undefined, name: string): FileEntry | undefined {
    if (original === undefined) return undefined;
    const file = folder.find(original);
    return file?.kind === 'file' && hashedName(dir, original, file) === name ? aliasOf(file, original) : undefined;
  }

  /** The user's naming function has no inverse, so the way back is to name every file in the folder. */
  function search({ folder, dir }: Place, name: string): FileEntry | undefined {
    let found: FileEntry | undefined;
    for (const [original, entry] of childrenOf(folder)) {
      if (entry.kind !== 'file') continue;
      const made = hashedName(dir, original, entry);
      hints.set(joinPath(dir, made), original, 1);
      if (made !== name) continue;
      if (found && digestOfSync(found) !== digestOfSync(entry)) {
        throw clash(joinPath(dir, original), joinPath(dir, name));
      }
      found = aliasOf(entry, original);
    }
    return found;
  }

  function findAlias(place: Place, name: string): FileEntry | undefined {
    if (makeName !== defaultName) {
      return confirm(place, hints.get(joinPath(place.dir, name)), name) ?? search(place, name);
    }
    const [first, second] = defaultOriginals(name);
    return confirm(place, first, name) ?? confirm(place, second, name);
  }

  return {
    find: (place, name) => place.folder.find(name) ?? findAlias(place, name),
    nameOf(place, name, file) {
      const made = hashedName(place.dir, name, file);
      if (made === name) return name;
      const hashedPath = joinPath(place.dir, made);
      const holder = place.folder.find(made) ?? confirm(place, hints.get(hashedPath), made);
      if (holder && (holder.kind !== 'file' || digestOfSync(holder) !== digestOfSync(file))) {
        throw clash(joinPath(place.dir, name), hashedPath);
      }
      if (makeName !== defaultName) hints.set(hashedPath, name, 1);
      return made;
    },
  };
}
