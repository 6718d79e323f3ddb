import { sep } from 'node:path';

/** Whether a path is a folder or lies below it. Both are absolute and normal; no link is followed. */
export function isAtOrBelow(path: string, folder: string): boolean {
  return (path + sep).startsWith(folder + sep);
}
