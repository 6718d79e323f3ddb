// What nearly every start finds, where files that are there may stay: nothing to do. For a packed box this is answered
// straight from the index, at little more than the cost of the stats. Anything unusual is left to the plan.

import type { FolderEntry } from '../box/entry.js';
import { everyRecord } from '../payload/stored.js';
import type { Table } from '../payload/table.js';
import { nodeFs } from '../system/builtins.js';
import { pathUnder } from './inventory.js';
import { followRecord } from './record.js';
import type { OverwritePolicy } from './types.js';

/** Parts that could lead elsewhere or be boxpack's own, and characters that need a closer look. */
const UNUSUAL = /(?:^|\/)(?:\.\.?(?:\/|$)|\/|\.box)|[^ -~]|[\\:]/i;

/** The files of the box, if all of them are in `dir` and stay as they are. */
export function settledFiles(
  box: string,
  root: FolderEntry,
  dir: string,
  policy: OverwritePolicy,
): string[] | undefined {
  if (!root.packed || policy === 'always' || policy === 'verbatim') return undefined;
  const record = policy === 'if-unmodified' ? followRecord(dir, box) : undefined;
  const folders = new Set<string>();
  const { lstatSync } = nodeFs();
  const base = pathUnder(dir, '.').slice(0, -1);
  const files: string[] = [];
  /** The last folder, until something below it shows that it is there. */
  let unseen = '';
  const isUnseenThere = (): boolean => unseen === '' || lstatSync(base + unseen.slice(0, -1)).isDirectory();

  function isSettled(path: string, table: Table, slot: number): boolean {
    if (UNUSUAL.test(path) || !(path.startsWith(unseen) || isUnseenThere())) return false;
    unseen = path.endsWith('/') ? path : '';
    if (unseen) {
      folders.add(path.slice(0, -1));
      // An upgrade refuses a link in a folder's place, also when it has nothing to write.
      return !record || isUnseenThere();
    }
    if (record && !record.isNext(path, table.mode(slot), table.sha256(slot).toString('hex'))) return false;
    const found = lstatSync(base + path);
    files.push(path);
    return found.isFile() && (policy !== 'if-newer' || table.mtimeMs(slot) <= Math.round(found.mtimeMs));
  }

  try {
    const isAllThere = everyRecord(root, isSettled) && isUnseenThere() && lstatSync(base).isDirectory();
    return isAllThere && (!record || record.hasOnly(folders)) ? files : undefined;
  } catch {
    // A missing file, or a fault that the plan will explain.
    return undefined;
  }
}
