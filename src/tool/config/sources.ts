// The folders, files, globs and archives of a box, each as a tree at its place in the box.
import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, relative, sep } from 'node:path';
import { rootOf } from '../../runtime/box/box.js';
import { diskBox } from '../../runtime/box/disk.js';
import { DiskFile } from '../../runtime/box/disk-file.js';
import { descend, type Entry, entryAt, type FolderEntry } from '../../runtime/box/entry.js';
import { heldFolder } from '../../runtime/box/memory.js';
import { joinPath, normalizePath } from '../../runtime/box/path.js';
import { quote } from '../../runtime/system/errors.js';
import { globMatcher, hasWildcard } from '../../runtime/system/glob.js';
import { statIfPresent } from '../../runtime/system/paths.js';
import { archiveRoot } from '../archive/archive-box.js';
import { isArchiveName } from '../archive/names.js';
import { filterFolder } from '../pack/filter.js';
import { type BoxSettings, pathFrom } from './box-settings.js';

export interface Source {
  kind: 'folder' | 'file' | 'glob' | 'archive';
  /** The file or folder that is read. For a glob, the folder in which it starts. */
  path: string;
  /** The source as it is now, with the base stripped and the prefix added. */
  root(): FolderEntry;
}

/** Puts an entry at a path of an otherwise empty tree. */
function mount(path: string, entry: Entry): FolderEntry {
  const parts = path === '' ? [] : path.split('/');
  return parts.reduceRight((inner, name): Entry => {
    const folder = heldFolder(0o755, entry.mtimeMs);
    folder.entries.set(name, inner);
    return folder;
  }, entry) as FolderEntry;
}

/** Hides what the leading parts of a glob rule out, so that `*.md` does not search node_modules. */
function narrowed(folder: FolderEntry, [matches, ...deeper]: ((name: string) => boolean)[]): FolderEntry {
  if (!matches) return folder;
  function child(name: string): Entry | undefined {
    const entry = matches?.(name) ? folder.find(name) : undefined;
    return entry?.kind === 'folder' ? narrowed(entry, deeper) : entry;
  }
  const { mode, mtimeMs, disk } = folder;
  const names = (): string[] => folder.names().filter((name) => matches(name));
  return { kind: 'folder', mode, mtimeMs, ...(disk && { disk }), names, find: (path) => descend(path, child) };
}

function globView(folder: FolderEntry, glob: string): FolderEntry {
  const parts = glob.normalize('NFC').split('/').filter(Boolean);
  // From a `**`, or a group with a slash in it, parts no longer line up with folders.
  const end = parts.findIndex((part) => /\*\*|\{[^}]*$|\([^)]*$/.test(part));
  const leading = (end < 0 ? parts : parts.slice(0, end)).map((part) => globMatcher([`/${part}`]));
  return filterFolder(narrowed(folder, leading), { include: [`/${glob}`] });
}

/** The box path of `path` below `folder`, or undefined if it is not there. */
function pathBelow(folder: string, path: string): string | undefined {
  const rest = relative(folder, path);
  return isAbsolute(rest) ? undefined : normalizePath(rest.replaceAll(sep, '/'));
}

function folderAt(settings: BoxSettings, root: FolderEntry, path: string | undefined, from: string): FolderEntry {
  const entry = path === undefined ? undefined : entryAt(root, path);
  if (entry?.kind === 'folder') return entry;
  const holds = root.names().sort().slice(0, 5).map(quote).join(', ') || 'nothing';
  throw settings.fault('base', `is not a folder in ${quote(from)}, which holds ${holds}. Mend it or remove it.`);
}

/** Places a tree that lies at `folder` on disk. */
function onDisk(settings: BoxSettings, from: string, folder: string, tree: () => FolderEntry): () => FolderEntry {
  const { dir, prefix } = settings;
  const base = settings.base === undefined ? folder : pathFrom(dir, settings.base);
  const below = pathBelow(base, folder);
  if (below !== undefined) return () => mount(joinPath(prefix, below), tree());
  const above = pathBelow(folder, base);
  if (above !== undefined) return () => mount(prefix, folderAt(settings, tree(), above, from));
  throw settings.fault('base', `does not hold ${quote(from)}. Choose a folder that holds every source of the box.`);
}

/** The folder in which a glob starts, and the rest from the first part with a wildcard. */
function splitGlob(from: string): { base: string; glob: string } {
  const parts = from.split(/[\\/]/);
  const first = parts.findIndex(hasWildcard);
  if (first < 0) return { base: from, glob: '' };
  return {
    base: parts
      .slice(0, first)
      .map((part) => `${part}/`)
      .join(''),
    glob: parts.slice(first).join('/'),
  };
}

function globSource(settings: BoxSettings, from: string): Source {
  const { base, glob } = splitGlob(from);
  const path = pathFrom(settings.dir, base);
  if (/^!(?!\()/.test(from))
    throw settings.fault('from', `has ${quote(from)}. Use exclude in place of a glob that begins with '!'.`);
  if (glob === '') throw settings.fault('from', `needs ${quote(path)}, which does not exist. Check the path.`);
  const box = statIfPresent(path)?.isDirectory() ? diskBox(path, { name: settings.name }) : undefined;
  if (!box || globView(rootOf(box), glob).names().length === 0) {
    throw settings.fault('from', `has the glob ${quote(from)}, which matches nothing in ${quote(path)}. Check it.`);
  }
  return { kind: 'glob', path, root: onDisk(settings, from, path, () => globView(rootOf(box), glob)) };
}

function fileTree(settings: BoxSettings, path: string): FolderEntry {
  const stats = statIfPresent(path);
  if (!stats?.isFile()) throw settings.fault('from', `needs ${quote(path)}, which is not a file or folder. Check it.`);
  return mount(basename(path).normalize('NFC'), new DiskFile({ path, realPath: realpathSync.native(path) }, stats));
}

/** A name that is on disk is never a glob, so that `pages/[id]` needs no escapes. */
export function openSource(settings: BoxSettings, from: string): Source {
  const path = pathFrom(settings.dir, from);
  const stats = statIfPresent(path);
  if (!stats) return globSource(settings, from);
  if (stats.isDirectory()) {
    const box = diskBox(path, { name: settings.name });
    return { kind: 'folder', path, root: onDisk(settings, from, path, () => rootOf(box)) };
  }
  if (!isArchiveName(path)) {
    return { kind: 'file', path, root: onDisk(settings, from, dirname(path), () => fileTree(settings, path)) };
  }
  const base = normalizePath(settings.base ?? '');
  return {
    kind: 'archive',
    path,
    root: () => mount(settings.prefix, folderAt(settings, archiveRoot(path), base, from)),
  };
}
