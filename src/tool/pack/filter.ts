import picomatch from 'picomatch';
import { descend, type Entry, type FolderEntry } from '../../runtime/box/entry.js';
import { joinPath } from '../../runtime/box/path.js';
import { boxError } from '../../runtime/system/errors.js';

export interface Filter {
  /** Globs. If any are given, only the files that match, or lie in a folder that does, stay. */
  include?: readonly string[] | undefined;
  /** Globs for the files and folders to leave out. They win over `include`. */
  exclude?: readonly string[] | undefined;
}

/** Matches box paths as .gitignore does: a glob with a `/` before its end starts at the root, another at any depth. */
export function globMatcher(globs: readonly string[]): (path: string) => boolean {
  if (!Array.isArray(globs) || globs.some((glob) => typeof glob !== 'string' || /^$|^!(?!\()/.test(glob))) {
    throw boxError(
      'EINVAL',
      "Globs must be a list such as ['*.map']. Use exclude in place of a glob that begins with '!'.",
    );
  }
  const patterns = globs.map((glob) => {
    const plain = glob.normalize('NFC').replaceAll('\\', '/').replace(/\/+$/, '');
    return plain.includes('/') ? plain.replace(/^\.?\/+/, '') : `**/${plain}`;
  });
  const matches = picomatch(patterns, { dot: true, windows: false });
  return (path) => matches(path);
}

/** A view of a folder through globs. What they leave out is never looked at, so it may be a socket or a dangling link. */
export function filterFolder(root: FolderEntry, { include = [], exclude = [] }: Filter): FolderEntry {
  if (include.length + exclude.length === 0) return root;
  const isIncluded = globMatcher(include);
  const isExcluded = globMatcher(exclude);

  function view(folder: FolderEntry, path: string, takesAll: boolean): FolderEntry {
    function child(name: string): Entry | undefined {
      const childPath = joinPath(path, name);
      if (isExcluded(childPath)) return undefined;
      if (takesAll || isIncluded(childPath)) {
        const entry = folder.find(name);
        return entry?.kind === 'folder' ? view(entry, childPath, true) : entry;
      }
      const entry = findIfFit(folder, name);
      if (entry?.kind !== 'folder') return undefined;
      const inner = view(entry, childPath, false);
      return entry.names().some((each) => inner.find(each)) ? inner : undefined;
    }
    const isKept = (name: string): boolean =>
      takesAll ? !isExcluded(joinPath(path, name)) : child(name) !== undefined;
    const { mode, mtimeMs, disk } = folder;
    const find = (rest: string): Entry | undefined => descend(rest, child);
    return { kind: 'folder', mode, mtimeMs, ...(disk && { disk }), find, names: () => folder.names().filter(isKept) };
  }

  return view(root, '', include.length === 0);
}

/** An entry that no glob asks for is of interest only as a folder, so one that cannot be in a box is passed over. */
function findIfFit(folder: FolderEntry, name: string): Entry | undefined {
  try {
    return folder.find(name);
  } catch (error) {
    if (folder.disk) return undefined;
    throw error;
  }
}
