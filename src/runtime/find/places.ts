// Where a box lies on disk when code runs from source. The scanner uses this too, so what is packed is what ran.
import { nodeFs, nodePath } from '../system/builtins.js';
import { statIfPresent, toPath } from '../system/paths.js';

export const isFile = (path: string): boolean => !!statIfPresent(path)?.isFile();
export const isFolder = (path: string): boolean => !!statIfPresent(path)?.isDirectory();

/** A folder and those above it up to its package's root, or the folder alone if it is in no package. */
export function foldersUpToPackageRoot(start: string): string[] {
  const { dirname, join } = nodePath();
  const folders = [start];
  for (let folder = start; !nodeFs().existsSync(join(folder, 'package.json')); folders.push(folder)) {
    if (dirname(folder) === folder) return [start];
    folder = dirname(folder);
  }
  return folders;
}

/** The root of the package that holds a folder, or the folder itself if it is in no package. */
export function packageRoot(folder: string): string {
  return foldersUpToPackageRoot(folder).at(-1) as string;
}

/** The folder of the calling file. `from` may also be a folder itself. */
export function callingFolder(from: string | URL): string {
  const path = toPath(from);
  return isFolder(path) ? path : nodePath().dirname(path);
}

/** The folders that may be the box, in order. A relative `dir` starts at the calling file's folder. */
export function sourcePlaces(name: string, from: string | URL, dir?: string | URL): string[] {
  const { resolve } = nodePath();
  const start = callingFolder(from);
  if (dir === undefined) return foldersUpToPackageRoot(start).map((folder) => resolve(folder, name));
  return [typeof dir === 'string' && !dir.startsWith('file:') ? resolve(start, dir) : toPath(dir)];
}
