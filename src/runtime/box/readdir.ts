import { type Entry, type FolderEntry, walk } from './entry.js';
import { unsupported } from './fs-options.js';
import { joinPath, normalizePath } from './path.js';
import { direntOf } from './stats.js';
import type { BoxDirent, ReaddirOptions } from './types.js';

/** What `readdirSync` gives for a folder that the caller has spelt `dir`. */
export function readFolder(folder: FolderEntry, dir: string, options: ReaddirOptions): string[] | BoxDirent[] {
  const { encoding, recursive, withFileTypes } = options;
  if (encoding && !/^utf-?8$/i.test(encoding)) throw unsupported('encoding', encoding);
  const below = new Map<string, Entry>();
  if (recursive) walk(folder, (path, entry) => below.set(path, entry));
  const paths = (recursive ? [...below.keys()] : folder.names()).sort();
  if (!withFileTypes) return paths;
  return paths.map((path) => {
    const slash = path.lastIndexOf('/');
    // As in node:fs, the folder itself keeps the caller's spelling, and those below it do not.
    const parentPath = slash < 0 ? dir : joinPath(normalizePath(dir) as string, path.slice(0, slash));
    return direntOf(path.slice(slash + 1), parentPath, below.get(path) ?? folder.find(path));
  });
}
