// Which file of the box a path stands for.
import { originalNameOf } from '../box/alias.js';
import { entryAt, type FileEntry, type FolderEntry } from '../box/entry.js';
import { memoryFile } from '../box/memory.js';
import { joinPath } from '../box/path.js';
import { listingPage } from './listing.js';
import { mediaTypeOf } from './media-type.js';
import type { Settings } from './options.js';
import { isHidden } from './target.js';

export interface Resource {
  /** The file's own path in the box, under whatever name it was asked for. */
  readonly path: string;
  readonly file: FileEntry;
  readonly type: string;
  /** Where its precompressed neighbours are looked for. A generated page has none. */
  readonly root: FolderEntry | undefined;
  /** It was asked for by its hashed name. */
  readonly isHashed: boolean;
  /** It stands for a folder, so its URL must end in a slash. */
  readonly isFolder: boolean;
}

function resourceOf(root: FolderEntry, asked: string, file: FileEntry, isFolder: boolean): Resource | undefined {
  const ownName = originalNameOf(file);
  if (ownName !== undefined && isHidden(ownName)) return undefined;
  const path = ownName === undefined ? asked : asked.slice(0, asked.lastIndexOf('/') + 1) + ownName;
  const type = mediaTypeOf(path) ?? 'application/octet-stream';
  return { path, file, type, root, isHashed: ownName !== undefined && !isFolder, isFolder };
}

/** The first of `paths` that is a file. */
export function firstFile(root: FolderEntry, paths: readonly string[], isFolder = false): Resource | undefined {
  for (const path of paths) {
    const entry = root.find(path);
    if (entry?.kind === 'file') return resourceOf(root, path, entry, isFolder);
  }
  return undefined;
}

function listing(path: string, folder: FolderEntry): Resource {
  const file = memoryFile(Buffer.from(listingPage(path, folder)), 0o644, Date.now());
  const type = 'text/html; charset=utf-8';
  return { path: `${path}/`, file, type, root: undefined, isHashed: false, isFolder: true };
}

/** The file at `path`, else one with an extension added, else the folder's index file, else its listing. */
export function route(root: FolderEntry, path: string, endsInSlash: boolean, settings: Settings): Resource | undefined {
  const entry = entryAt(root, path);
  if (path !== '' && !endsInSlash) {
    if (entry?.kind === 'file') return resourceOf(root, path, entry, false);
    const extended = settings.extensions.map((extension) => path + extension);
    const page = firstFile(root, extended);
    if (page) return page;
  }
  if (entry?.kind !== 'folder') return undefined;
  const indexes = settings.index.map((name) => joinPath(path, name));
  return firstFile(root, indexes, true) ?? (settings.listing ? listing(path, entry) : undefined);
}
