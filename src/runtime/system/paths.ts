// Paths on disk.
import type { Stats } from 'node:fs';
import { nodeFs, nodePath, nodeUrl } from './builtins.js';
import { codeOf } from './errors.js';

/** A path from a path, a `file:` URL or the text of one. */
export function toPath(place: string | URL): string {
  const isUrl = typeof place !== 'string' || place.startsWith('file:');
  return nodePath().resolve(isUrl ? nodeUrl().fileURLToPath(place) : place);
}

/** The result of a stat, or undefined where nothing can be at the path. */
export function statIfPresent(path: string, stat: 'statSync' | 'lstatSync' = 'statSync'): Stats | undefined {
  try {
    return nodeFs()[stat](path, { throwIfNoEntry: false });
  } catch (error) {
    if (['ENOTDIR', 'ENAMETOOLONG'].includes(codeOf(error) as string)) return undefined;
    throw error;
  }
}

export const toPosix = (path: string): string => path.replaceAll('\\', '/');

/** Whether a path is a folder or lies below it. Both are absolute and normal; no link is followed. */
export function isAtOrBelow(path: string, folder: string): boolean {
  const { sep } = nodePath();
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

/** Undefined if it has been removed. */
export function workingFolder(): string | undefined {
  try {
    return process.cwd();
  } catch {
    return undefined;
  }
}
