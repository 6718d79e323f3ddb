import { originalNameOf } from '../box/alias.js';
import { createBox, pathError, resolveEntry, rootOf } from '../box/box.js';
import { digestOfSync } from '../box/digest.js';
import { childrenOf, type Entry, entryAt, type FileEntry, type FolderEntry } from '../box/entry.js';
import { joinPath, normalizePath } from '../box/path.js';
import type { Box } from '../box/types.js';
import { boxError } from '../system/errors.js';
import { checkOptionNames } from '../system/options.js';
import { manifestNaming } from './manifest.js';
import { contentNaming, type Naming, type Place, splitPath } from './naming.js';
import type { HashedBox, HashedOptions } from './types.js';

export type { HashedBox, HashedOptions, NameParts } from './types.js';

function chooseNaming(options: HashedOptions): Naming {
  checkOptionNames('hashed', options, ['hash', 'length', 'name', 'include', 'ignore', 'manifest']);
  const { manifest, ...others } = options;
  if (manifest === undefined) return contentNaming(others);
  if (Object.values(others).some((value) => value !== undefined)) {
    throw boxError('EINVAL', 'The manifest option of hashed settles every name. Give it alone, or leave it out.');
  }
  return manifestNaming(manifest);
}

/** A folder in which files are also found under their hashed names. */
function hashedFolder(naming: Naming, { folder, dir }: Place): FolderEntry {
  const wrap = (path: string, entry: Entry): Entry =>
    entry.kind === 'folder' ? hashedFolder(naming, { folder: entry, dir: joinPath(dir, path) }) : entry;
  return {
    kind: 'folder',
    mode: folder.mode,
    mtimeMs: folder.mtimeMs,
    disk: folder.disk,
    layers: [folder],
    names: () => folder.names(),
    children: () => childrenOf(folder).map(([name, entry]) => [name, wrap(name, entry)]),
    find(path) {
      const [above, name] = splitPath(path);
      const parent = entryAt(folder, above);
      const entry = parent?.kind === 'folder' && naming.find({ folder: parent, dir: joinPath(dir, above) }, name);
      return entry ? wrap(path, entry) : undefined;
    },
  };
}

/** A box in which each file also has a name with its content hash: `css/app.css` is `css/app.3f9a1c2b4d.css` too. */
export function hashed<Path extends string = string>(box: Box<Path>, options: HashedOptions = {}): HashedBox<Path> {
  const naming = chooseNaming(options);
  const source = box as Box;
  const view = (root: FolderEntry): FolderEntry => hashedFolder(naming, { folder: root, dir: '' });
  rootOf(source);

  function fileAt(root: FolderEntry, path: string): FileEntry {
    const entry = resolveEntry(box.name, view(root), path);
    if (entry.kind !== 'file') throw pathError('EISDIR', box.name, path);
    return entry;
  }

  /** The own path and the hashed path of a file that was found at either. */
  function bothPaths(root: FolderEntry, path: string, file: FileEntry): [own: string, hashed: string] {
    const [dir, name] = splitPath(path);
    const ownName = originalNameOf(file);
    if (ownName !== undefined) return [joinPath(dir, ownName), path];
    return [path, joinPath(dir, naming.nameOf({ folder: entryAt(root, dir) as FolderEntry, dir }, name, file))];
  }

  function collect(place: Place, pairs: [string, string][]): [string, string][] {
    for (const [name, entry] of childrenOf(place.folder)) {
      const path = joinPath(place.dir, name);
      if (entry.kind === 'folder') collect({ folder: entry, dir: path }, pairs);
      else pairs.push([path, joinPath(place.dir, naming.nameOf(place, name, entry))]);
    }
    return pairs;
  }

  return {
    ...createBox(box.name, box.source, () => view(rootOf(source))),
    nameOf(path) {
      const root = rootOf(source);
      const file = fileAt(root, path);
      return bothPaths(root, normalizePath(path) as string, file)[1];
    },
    originalOf(name) {
      const root = rootOf(source);
      const path = typeof name === 'string' && normalizePath(name);
      const file = path ? view(root).find(path) : undefined;
      if (!path || file?.kind !== 'file') return undefined;
      const [own, hashedPath] = bothPaths(root, path, file);
      return hashedPath === path ? (own as Path) : undefined;
    },
    integrity: (path) => `sha256-${Buffer.from(digestOfSync(fileAt(rootOf(source), path)), 'hex').toString('base64')}`,
    manifest() {
      const pairs = options.manifest
        ? Object.entries(options.manifest)
        : collect({ folder: rootOf(source), dir: '' }, []);
      return Object.fromEntries(pairs.sort(([a], [b]) => (a < b ? -1 : 1))) as Record<Path, string>;
    },
  };
}
