import { descend, type Entry, type FolderEntry } from '../../runtime/box/entry.js';
import { joinPath } from '../../runtime/box/path.js';
import { globMatcher } from '../../runtime/system/glob.js';

export interface Filter {
  /** Globs. If any are given, only the files that match, or lie in a folder that does, stay. */
  include?: readonly string[] | undefined;
  /** Globs for the files and folders to leave out. They win over `include`. */
  exclude?: readonly string[] | undefined;
}

/** A view of a folder through globs. What they leave out is never looked at, so it may be a socket or a dangling link. */
export function filterFolder(root: FolderEntry, { include = [], exclude = [] }: Filter): FolderEntry {
  if (include.length + exclude.length === 0) return root;
  const isIncluded = globMatcher(include);
  const isExcluded = globMatcher(exclude);

  function view(folder: FolderEntry, path: string, takesAll: boolean): FolderEntry {
    /** Only a glob for folders alone needs a look at the entry. */
    function matches(test: (path: string) => boolean, name: string): boolean {
      const childPath = joinPath(path, name);
      return test(`${childPath}/`) && (test(childPath) || findIfFit(folder, name)?.kind === 'folder');
    }
    function child(name: string): Entry | undefined {
      const childPath = joinPath(path, name);
      if (matches(isExcluded, name)) return undefined;
      if (takesAll || matches(isIncluded, name)) {
        const entry = folder.find(name);
        return entry?.kind === 'folder' ? view(entry, childPath, true) : entry;
      }
      const entry = findIfFit(folder, name);
      if (entry?.kind !== 'folder') return undefined;
      const inner = view(entry, childPath, false);
      return entry.names().some((each) => inner.find(each)) ? inner : undefined;
    }
    const isKept = (name: string): boolean => (takesAll ? !matches(isExcluded, name) : child(name) !== undefined);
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
