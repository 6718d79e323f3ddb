import { boxError, quote } from '../system/errors.js';

/** Anything that makes a path differ from its normal form. Most paths have none of it. */
const NOT_PLAIN = /[^ -[\]-~]|(?:^|\/)(?:\.\.?)?(?:\/|$)/;

/** The parts of a path. Those that climb above its start remain, as leading `..` parts. */
function partsOf(path: string): string[] {
  const parts: string[] = [];
  for (const part of path.normalize('NFC').split(/[\\/]/)) {
    if (part === '..' && parts.length > 0 && parts.at(-1) !== '..') parts.pop();
    else if (part !== '' && part !== '.') parts.push(part);
  }
  return parts;
}

/** The normal form of a box path (`''` is the root), or undefined if it leaves the box or can name no file. */
export function normalizePath(path: string): string | undefined {
  if (typeof path !== 'string') return undefined;
  if (!NOT_PLAIN.test(path)) return path;
  if (/[\0\p{Cs}]/u.test(path)) return undefined;
  const parts = partsOf(path);
  return parts[0] === '..' ? undefined : parts.join('/');
}

/** The normal form of a box name. Unlike a path, a name may begin with `../`. */
export function normalizeName(name: string): string {
  if (typeof name !== 'string' || /^$|^(\w:)?[\\/]|[\0\p{Cs}]/u.test(name)) {
    throw boxError('EINVAL', `${quote(name)} is not a box name. Use a relative path.`);
  }
  return partsOf(name).join('/') || '.';
}

/** Joins two normal paths, of which either may be the root. */
export const joinPath = (folder: string, path: string): string =>
  folder && path ? `${folder}/${path}` : folder + path;

/** The record that extraction under 'if-unmodified' keeps in its destination. */
export const RECORD_NAME = '.boxpack-record.json';

/** What version control, file managers and extraction leave in a folder. It is in no box. */
export const isLitter = (name: string): boolean => ['.git', '.DS_Store', 'Thumbs.db', RECORD_NAME].includes(name);

/** Whether a box path is a folder's or lies in it. */
export const isAtOrIn = (path: string, folder: string): boolean => `${path}/`.startsWith(`${folder}/`);

/** The folder that holds a box path, which may be the root. */
export const parentOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));

/** The last part of a box path. */
export const lastPartOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
