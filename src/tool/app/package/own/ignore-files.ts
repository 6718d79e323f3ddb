// What the readers of ignore files share. A path is "shown" from the package's folder, with `/` after a folder's.
import { readFileSync } from 'node:fs';
import { codeOf } from '../../../../runtime/system/errors.js';
import { statIfPresent } from '../../../../runtime/system/paths.js';
import { decodeText } from '../../../../runtime/system/text.js';

export type Ignores = (shown: string) => boolean;

/** `''` for what lies at the top. */
export const parentOf = (shown: string): string => shown.slice(0, shown.slice(0, -1).lastIndexOf('/') + 1);

/** Empty if there is no such file, or if it is another user's and closed, which git passes over too. */
export function rulesText(file: string): string {
  try {
    return statIfPresent(file)?.isFile() ? decodeText(readFileSync(file)).normalize('NFC') : '';
  } catch (error) {
    if (codeOf(error) === 'EACCES') return '';
    throw error;
  }
}

/** Works out a value once for each folder, from that of the folder above it. */
export function byFolder<T>(make: (folder: string, outer: T | undefined) => T): (folder: string) => T {
  const known = new Map<string, T>();
  return function valueAt(folder: string): T {
    if (!known.has(folder)) known.set(folder, make(folder, folder === '' ? undefined : valueAt(parentOf(folder))));
    return known.get(folder) as T;
  };
}
