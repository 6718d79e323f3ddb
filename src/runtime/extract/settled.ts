// What nearly every start finds under 'never' and 'if-newer': nothing to do. For a packed box this is answered straight
// from the index, at little more than the cost of the stats. Anything unusual is left to the plan.

import type { FolderEntry } from '../box/entry.js';
import { everyRecord } from '../payload/stored.js';
import { nodeFs } from '../system/builtins.js';
import { pathUnder } from './inventory.js';
import type { OverwritePolicy } from './types.js';

/** Parts that could lead elsewhere or be boxpack's own, and characters that need a closer look. */
const UNUSUAL = /(?:^|\/)(?:\.\.?(?:\/|$)|\/|\.box)|[^ -~]|[\\:]/i;

/** The files of the box, if all of them are in `dir` and stay as they are. */
export function settledFiles(root: FolderEntry, dir: string, policy: OverwritePolicy): string[] | undefined {
  if (policy !== 'never' && policy !== 'if-newer') return undefined;
  const { lstatSync } = nodeFs();
  const base = pathUnder(dir, '.').slice(0, -1);
  const files: string[] = [];
  /** The last folder, until something below it shows that it is there. */
  let unseen = '';
  const isUnseenThere = (): boolean => unseen === '' || lstatSync(base + unseen.slice(0, -1)).isDirectory();

  function isSettled(path: string, mtimeMs: number): boolean {
    if (UNUSUAL.test(path) || !(path.startsWith(unseen) || isUnseenThere())) return false;
    unseen = path.endsWith('/') ? path : '';
    if (unseen) return true;
    const found = lstatSync(base + path);
    files.push(path);
    return found.isFile() && (policy === 'never' || mtimeMs <= Math.round(found.mtimeMs));
  }

  try {
    return everyRecord(root, isSettled) && isUnseenThere() && lstatSync(base).isDirectory() ? files : undefined;
  } catch {
    // A missing file, or a fault that the plan will explain.
    return undefined;
  }
}
