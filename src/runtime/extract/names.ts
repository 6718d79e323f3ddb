// Which names of a box may become names on disk.

import { RECORD_NAME } from '../box/path.js';
import { nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { statIfPresent } from '../system/paths.js';
import { TEMPORARY_PREFIX } from '../system/temporary.js';

/** No source should give these. One that does must not steer a write. */
const NOT_A_NAME = /^\.{0,2}$|[/\\\0]/;

/** Streams, wildcards, endings that Windows drops, devices, and the 8.3 aliases of boxpack's own files. */
const NOT_ON_WINDOWS =
  /[<>:"|?*]|[^ -\uffff]|[. ]$|^(?:con|prn|aux|nul|conin\$|conout\$|(?:com|lpt)[\d¹²³]) *(?:\.|$)|^boxpac~\d/i;

/** Names that are usable everywhere and not reserved. Most are, and this is the only test that they cost. */
const PLAIN = /^(?!con|prn|aux|nul|com\d|lpt)[\w@][\w.@+-]*\w$/i;

/** The same for any two names that some file system takes for one. */
export function fold(name: string): string {
  if (/^[ -~]*$/.test(name)) return name.toLowerCase();
  return name
    .normalize('NFD')
    .replace(/\p{DI}/gu, '')
    .toUpperCase()
    .toLowerCase();
}

/** 'reserved' names are boxpack's own files, however they are spelt. 'unfit' ones cannot be a file's on the platform. */
export function judgeName(name: string, platform: NodeJS.Platform = process.platform): 'fit' | 'reserved' | 'unfit' {
  if (PLAIN.test(name)) return 'fit';
  if (NOT_A_NAME.test(name) || (platform === 'win32' && NOT_ON_WINDOWS.test(name))) return 'unfit';
  const folded = fold(name);
  return folded === RECORD_NAME || folded.startsWith(TEMPORARY_PREFIX) ? 'reserved' : 'fit';
}

/** The first two paths that a case-blind disk would take for one. */
export function findCollision(items: readonly { path: string }[]): [string, string] | undefined {
  const seen = new Map<string, string>();
  for (const { path } of items) {
    const folded = fold(path);
    const other = seen.get(folded);
    if (other !== undefined) return [other, path];
    seen.set(folded, path);
  }
  return undefined;
}

/**
 * Refuses paths that would land on one file. The disk is asked, as every platform has disks of both sorts:
 * `probe` is something of ours on it, with a name in lower case.
 */
export function assertDistinct(box: string, items: readonly { path: string }[], probe: string): void {
  const { basename, dirname, join } = nodePath();
  if (!statIfPresent(join(dirname(probe), basename(probe).toUpperCase()), 'lstatSync')) return;
  const pair = findCollision(items);
  if (!pair) return;
  throw boxError(
    'EINVAL',
    `${pair.map(quote).join(' and ')} in box ${quote(box)} would be one file in ${quote(dirname(probe))}, which ignores letter case. Rename one of them.`,
  );
}
