// What nearly every start finds, where files that are there may stay: nothing to do. For a packed box this is answered
// straight from the index or the record, at little more than the cost of the stats. Anything unusual is left to the plan.

import type { FolderEntry } from '../box/entry.js';
import { everyRecord, identityOf } from '../payload/stored.js';
import type { Table } from '../payload/table.js';
import { nodeFs } from '../system/builtins.js';
import { pathUnder } from './inventory.js';
import { inTurn } from './lock.js';
import type { Job } from './plan.js';
import { type ExtractionRecord, readRecord, settledPaths, writeRecord } from './record.js';
import type { OverwritePolicy } from './types.js';
import type { Work } from './work.js';

/** Parts that could lead elsewhere or be boxpack's own, and characters that need a closer look. */
const UNUSUAL = /(?:^|\/)(?:\.\.?(?:\/|$)|\/|\.box)|[^ -~]|[\\:]/i;

function settledByIndex(root: FolderEntry, base: string, policy: OverwritePolicy): string[] | undefined {
  const { lstatSync } = nodeFs();
  const files: string[] = [];
  /** The last folder, until something below it shows that it is there. */
  let unseen = '';
  const isUnseenThere = (): boolean => unseen === '' || lstatSync(base + unseen.slice(0, -1)).isDirectory();

  function isSettled(path: string, table: Table, slot: number): boolean {
    if (UNUSUAL.test(path) || !(path.startsWith(unseen) || isUnseenThere())) return false;
    unseen = path.endsWith('/') ? path : '';
    if (unseen) return true;
    const found = lstatSync(base + path);
    files.push(path);
    return found.isFile() && (policy === 'never' || table.mtimeMs(slot) <= Math.round(found.mtimeMs));
  }

  return everyRecord(root, isSettled) && isUnseenThere() && lstatSync(base).isDirectory() ? files : undefined;
}

function idOf(box: string, root: FolderEntry): string | undefined {
  const identity = identityOf(root);
  return identity && `${identity} ${box}`;
}

function settledByRecord(id: string | undefined, base: string): string[] | undefined {
  const { lstatSync } = nodeFs();
  const paths = id === undefined ? undefined : settledPaths(base, id);
  const isAllThere =
    paths?.folders.every((path) => lstatSync(base + path).isDirectory()) &&
    paths.files.every((path) => lstatSync(base + path).isFile());
  return isAllThere ? paths?.files : undefined;
}

/** The files of the box, if all of them are in `dir` and stay as they are. */
export function settledFiles(
  box: string,
  root: FolderEntry,
  dir: string,
  policy: OverwritePolicy,
): string[] | undefined {
  const base = pathUnder(dir, '.').slice(0, -1);
  try {
    if (policy === 'if-unmodified') return settledByRecord(idOf(box, root), base);
    return policy === 'never' || policy === 'if-newer' ? settledByIndex(root, base, policy) : undefined;
  } catch {
    // A missing file, or a fault that the plan will explain.
    return undefined;
  }
}

/** Whether a record has the box's files as they are and nothing else, so that no upgrade is waiting on the user. */
function isExactly({ box, items }: Job, { files, folders }: ExtractionRecord): boolean {
  const ownFolders = new Set(items.filter(({ entry }) => entry.kind === 'folder').map(({ path }) => path));
  const isRecorded = ({ path, entry }: Job['items'][number]): boolean => {
    const recorded = files.get(path);
    return (
      entry.kind === 'folder' ||
      (recorded?.box === box &&
        recorded.mode === entry.mode &&
        recorded.sha256.join() === entry.sha256?.toString('hex'))
    );
  };
  return (
    files.size === items.length - ownFolders.size &&
    items.every(isRecorded) &&
    [...folders.keys()].every((path) => ownFolders.has(path))
  );
}

/** After a run under 'if-unmodified', spares the next one the plan. */
export function* markSettled(job: Job, root: FolderEntry): Work {
  const id = idOf(job.box, root);
  try {
    if (id === undefined || job.items.length === 0 || settledPaths(job.dir, id) || !isExactly(job, readRecord(job.dir)))
      return;
    const folders = job.items.filter(({ entry }) => entry.kind === 'folder').map(({ path }) => path);
    yield* inTurn(job.dir, function* () {
      const record = readRecord(job.dir);
      if (isExactly(job, record)) yield* writeRecord(job.dir, record, { settled: { id, folders } });
    });
  } catch {
    // The files are right. In a folder that cannot be written, each run only takes longer.
  }
}
