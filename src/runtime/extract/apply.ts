// Carries out a plan, in an order that leaves every file old or new wherever it is cut short.

import type { Stats } from 'node:fs';
import type { Entry } from '../box/entry.js';
import { nodeFs } from '../system/builtins.js';
import { codeOf } from '../system/errors.js';
import { look } from '../system/look.js';
import { removing } from '../system/remove.js';
import { renameOver, temporaryPath } from '../system/temporary.js';
import { flushFolder } from '../system/write.js';
import { flushFile, keepOwner, setAttributes, writeNew } from './file.js';
import { pathUnder } from './inventory.js';
import { judgeName } from './names.js';
import type { Change, Job, Plan, Stray } from './plan.js';
import { isSameRecord, writeRecord } from './record.js';
import { isUnchanged, makeFolder, swapIn } from './tree.js';
import type { ExtractResult } from './types.js';
import type { Upgrade } from './upgrade.js';
import type { Work } from './work.js';

/** A file or a whole folder that waits under a temporary name until all the rest is written. */
interface Staged {
  readonly path: string;
  readonly temporary: string;
}

function* create(path: string, entry: Entry): Work {
  if (entry.kind === 'file') return yield* writeNew(path, entry);
  // A folder that its owner cannot write to could not be filled, nor upgraded later.
  makeFolder(path, (entry.mode & 0o777) | 0o700);
}

function* removeObsolete(dir: string, { obsolete }: Upgrade, removed: string[]): Work {
  for (const [path, found] of obsolete) {
    const target = pathUnder(dir, path);
    if (found.isDirectory()) {
      try {
        nodeFs().rmdirSync(target);
      } catch (error) {
        if (!['ENOENT', 'ENOTEMPTY', 'EEXIST', 'EBUSY'].includes(codeOf(error) ?? '')) throw error;
      }
    } else if (isUnchanged(found, look(target))) yield* removing(target, path, removed);
  }
}

/** Renames a finished file into place, unless the user has saved one there since the plan was made. */
function commit({ policy }: Job, { found }: Change, temporary: string, target: string): boolean {
  let isPlaced = false;
  try {
    if (policy === 'always' || policy === 'verbatim' || isUnchanged(found, look(target))) {
      renameOver(temporary, target);
      isPlaced = true;
    }
  } finally {
    if (!isPlaced) nodeFs().rmSync(temporary, { force: true });
  }
  return isPlaced;
}

function finish({ policy, isHome }: Job, found: Stats | undefined, fd: number): void {
  if (found && policy === 'if-unmodified') keepOwner(fd, found);
  if (isHome) flushFile(fd);
}

/** So that no power cut leaves an old file under a record that has only the new one. */
function flushFolders(dir: string, changes: Change[]): void {
  for (const folder of new Set(changes.map(({ item }) => item.parent?.path ?? ''))) flushFolder(pathUnder(dir, folder));
}

function* writeChanges(job: Job, changes: Change[], staged: Staged[], result: ExtractResult): Work {
  for (const change of changes) {
    const { item, found, verdict, mode } = change;
    const { path, entry } = item;
    const target = pathUnder(job.dir, path);
    const last = staged.at(-1);
    let isWritten = true;
    if (verdict === 'retouch') {
      if (isUnchanged(found, look(target))) setAttributes(target, entry, mode);
      isWritten = false;
    } else if (last && path.startsWith(`${last.path}/`)) {
      yield* create(pathUnder(last.temporary, path.slice(last.path.length + 1)), entry);
    } else if (found && (job.policy === 'verbatim' || found.isDirectory() || entry.kind === 'folder')) {
      const temporary = temporaryPath(target);
      staged.push({ path, temporary });
      yield* create(temporary, entry);
    } else if (entry.kind === 'folder') {
      yield* create(target, entry);
    } else {
      const temporary = temporaryPath(target);
      yield* writeNew(temporary, entry, mode, (fd) => finish(job, found, fd));
      isWritten = commit(job, change, temporary, target);
    }
    if (entry.kind === 'file') (isWritten ? result.written : result.skipped).push(path);
    yield;
  }
}

function* removeStrays(dir: string, strays: Stray[], removed: string[]): Work {
  for (const { path, label, respell } of strays) {
    if (respell === undefined) yield* removing(path, label, removed);
    else {
      // In two steps, because some disks take a rename that changes only case for no change at all.
      const target = pathUnder(dir, respell);
      const aside = temporaryPath(target);
      renameOver(target, aside);
      renameOver(aside, target);
    }
  }
}

export function* applyPlan(job: Job, { changes, skipped, strays, upgrade }: Plan): Work<ExtractResult> {
  const { dir, isHome = false } = job;
  const result: ExtractResult = { written: [], skipped, removed: [] };
  if (upgrade) {
    if (!isSameRecord(upgrade.before, upgrade.during)) yield* writeRecord(dir, upgrade.during, { flushes: isHome });
    yield* removeObsolete(dir, upgrade, result.removed);
  }
  const staged: Staged[] = [];
  try {
    yield* writeChanges(job, changes, staged, result);
    for (const { path, temporary } of staged) {
      yield* swapIn(temporary, pathUnder(dir, path), path, result.removed);
      yield;
    }
  } catch (error) {
    for (const { temporary } of staged) yield* removing(temporary);
    throw error;
  }
  yield* removeStrays(dir, strays, result.removed);
  if (isHome) flushFolders(dir, changes);
  if (upgrade && !isSameRecord(upgrade.during, upgrade.after))
    yield* writeRecord(dir, upgrade.after, { flushes: isHome });
  result.removed = result.removed.filter((path) => !path.split('/').some((name) => judgeName(name) === 'reserved'));
  return result;
}
