// Decides what a policy has to change. Nothing here writes, so a refusal leaves the destination as it was.
import type { Stats } from 'node:fs';
import type { FileEntry } from '../box/entry.js';
import { joinPath } from '../box/path.js';
import { nodeFs } from '../system/builtins.js';
import { type BoxError, boxError, quote } from '../system/errors.js';
import { listFolder, look } from '../system/look.js';
import { isLeftover, isTemporaryName } from '../system/temporary.js';
import { databaseOf, isLiveLog, LOG_ENDINGS } from './database.js';
import { hasMode, holds } from './file.js';
import { type Item, pathUnder } from './inventory.js';
import { assertNoMountCrossed, type Losses } from './mounts.js';
import { fold } from './names.js';
import { isSameRecord } from './record.js';
import type { OverwritePolicy } from './types.js';
import {
  isObsolete,
  judgeUpgrade,
  noteNewFolder,
  startUpgrade,
  type Upgrade,
  upgradedMode,
  type Verdict,
} from './upgrade.js';
import type { Work } from './work.js';

export interface Job {
  readonly box: string;
  /** The real path of the destination. */
  readonly dir: string;
  readonly policy: OverwritePolicy;
  readonly items: readonly Item[];
  /**
   * Whether `dir` is a home, whose lock is held. A file, folder or link of the user's then stays where the box has
   * another kind, and is no error. And each file is on the disk before the record vouches for it.
   */
  readonly isHome?: boolean;
  /** Whether a file that equals the box's, and that no record has, follows the box from now on. By default all do. */
  readonly adopts?: (path: string) => boolean;
}

export interface Change {
  readonly item: Item;
  /** What was in its place when the change was decided. */
  readonly found: Stats | undefined;
  readonly verdict: 'retouch' | 'write';
  readonly mode: number;
}

/** Something that 'verbatim' finds in a folder of the box, under a name that the box does not have. */
export interface Stray {
  readonly path: Buffer;
  readonly label: string;
  /** Set where a case-blind disk takes it for this path of the box: it is renamed, not removed. */
  readonly respell?: string | undefined;
}

export interface Plan {
  readonly changes: Change[];
  readonly skipped: string[];
  readonly strays: Stray[];
  readonly upgrade: Upgrade | undefined;
}

export function isIdle({ changes, strays, upgrade }: Plan): boolean {
  return changes.length === 0 && strays.length === 0 && (!upgrade || isSameRecord(upgrade.before, upgrade.after));
}

function inTheWay({ box, policy }: Job, { entry }: Item, target: string, found: Stats): BoxError {
  const what = found.isDirectory() ? 'a folder' : found.isSymbolicLink() ? 'a link' : 'a file';
  return boxError(
    entry.kind === 'file' ? 'EISDIR' : 'ENOTDIR',
    `${quote(target)} is ${what}, where box ${quote(box)} has a ${entry.kind}, and ${quote(policy)} does not replace it. Move it away, or extract to another folder.`,
  );
}

/** Only 'verbatim' gives up a folder with something in it: under 'always', files that the box lacks are the user's. */
function mayDisplace(policy: OverwritePolicy, target: string, found: Stats): boolean {
  if (policy !== 'always') return policy === 'verbatim';
  return !found.isDirectory() || nodeFs().readdirSync(target).length === 0;
}

/** How to bring a file that may be replaced into line with the box. */
function* judgeContent(file: FileEntry, target: string, found: Stats): Work<Verdict> {
  if (!(yield* holds(target, found, file))) return 'write';
  return hasMode(found, file.mode) && Math.round(found.mtimeMs) === file.mtimeMs ? 'skip' : 'retouch';
}

/** A change in place would show through other hard links too, and only a file's owner can make it. */
function mayRetouch(found: Stats | undefined): boolean {
  const uid = process.geteuid?.();
  return found?.nlink === 1 && (!uid || found.uid === uid);
}

function* findStrays({ dir, items }: Job, folders: string[], strays: Stray[]): Work {
  const wanted = new Set(items.map((item) => item.path));
  let byFold: Map<string, string> | undefined;
  for (const folder of folders) {
    const children = listFolder(pathUnder(dir, folder));
    const present = new Set(children.map(({ name }) => joinPath(folder, name)));
    for (const { name, path } of children) {
      const label = joinPath(folder, name);
      if (wanted.has(label) || (isTemporaryName(name) && !isLeftover(path.toString()))) continue;
      byFold ??= new Map([...wanted].map((each) => [fold(each), each]));
      const twin = byFold.get(fold(label));
      const alias = twin === undefined || present.has(twin) ? undefined : look(pathUnder(dir, twin));
      if (!alias || alias.ino !== look(path)?.ino) strays.push({ path, label });
      // Some disks store every name decomposed, whatever they are given.
      else if (twin !== label.normalize('NFC')) strays.push({ path, label, respell: twin });
    }
    yield;
  }
}

function lossesOf(dir: string, { changes, strays }: Plan): Losses {
  const removed: (string | Buffer)[] = strays.filter(({ respell }) => respell === undefined).map(({ path }) => path);
  const overwritten: string[] = [];
  for (const { item, found, verdict } of changes) {
    if (!found || verdict !== 'write') continue;
    const changesKind = found.isDirectory() || item.entry.kind === 'folder';
    (changesKind ? removed : overwritten).push(pathUnder(dir, item.path));
  }
  return { removed, overwritten };
}

/** The files of the box that are a database's log, or a database with one, and must not be written where it is there. */
function heldByDatabases({ dir, policy, items }: Job): Set<string> {
  const logs = policy === 'always' || policy === 'verbatim' ? [] : items.map(({ path }) => path).filter(databaseOf);
  const live = logs.filter((path) => isLiveLog(pathUnder(dir, path)));
  return new Set(live.flatMap((path) => [path, databaseOf(path) as string]));
}

/** A database goes after its logs: once it is there, they are never written. */
function logsFirst(changes: Change[]): void {
  const paths = new Set(changes.map(({ item }) => item.path));
  const hasLog = ({ item }: Change): boolean =>
    item.entry.kind === 'file' && LOG_ENDINGS.some((ending) => paths.has(item.path + ending));
  for (const database of changes.some(({ item }) => databaseOf(item.path)) ? changes.filter(hasLog) : []) {
    const last = changes.findLastIndex(({ item }) => databaseOf(item.path) === database.item.path);
    const at = changes.indexOf(database);
    if (at < last) changes.splice(last, 0, ...changes.splice(at, 1));
  }
}

/** With `untilFirst`, stops at the first change: enough to know whether there is anything to do. */
export function* makePlan(job: Job, untilFirst: boolean): Work<Plan> {
  const { dir, policy, items } = job;
  const upgrade = policy === 'if-unmodified' ? yield* startUpgrade(job.box, dir, items) : undefined;
  const plan: Plan = { changes: [], skipped: [], strays: [], upgrade };
  const keptFolders = [''];
  const held = heldByDatabases(job);
  // Nothing is looked up below these, as a link may still stand where the folder will be.
  const newFolders = new Set<Item | undefined>();
  const theirs = new Set<Item | undefined>();
  // That its files are there shows that a folder is. Whether it is a link matters only once something is written.
  const trustsFolders = untilFirst && (policy === 'never' || policy === 'if-newer');

  for (let index = 0; index < items.length && !(untilFirst && plan.changes.length > 0); index++) {
    if (index % 256 === 255) yield;
    const item = items[index] as Item;
    const { path, entry } = item;
    if (trustsFolders && items[index + 1]?.parent === item) continue;
    if (theirs.has(item.parent)) {
      theirs.add(item);
      continue;
    }
    const target = pathUnder(dir, path);
    let found = newFolders.has(item.parent) ? undefined : look(target);
    if (found && upgrade && isObsolete(upgrade, path, found)) found = undefined;
    const isFolder = entry.kind === 'folder';
    if (found && found.isDirectory() !== isFolder && !mayDisplace(policy, target, found)) {
      if (!job.isHome) throw inTheWay(job, item, target, found);
      theirs.add(item);
      continue;
    }

    let verdict: Verdict = 'write';
    if (isFolder) {
      if (found?.isDirectory()) {
        keptFolders.push(path);
        continue;
      }
      newFolders.add(item);
      if (upgrade) noteNewFolder(upgrade, path);
    } else if (entry.disk?.realPath === target) {
      // The file is its own source, of which the box may show an edited form.
      verdict = 'skip';
    } else if (held.has(path)) verdict = 'skip';
    else if (upgrade) verdict = yield* judgeUpgrade(upgrade, path, entry, target, found, job.adopts);
    else if (found) {
      // Rounded, because a time comes back from the disk a fraction of a millisecond off.
      const stays = policy === 'never' || (policy === 'if-newer' && entry.mtimeMs <= Math.round(found.mtimeMs));
      verdict = stays ? 'skip' : yield* judgeContent(entry, target, found);
    }
    if (verdict === 'skip') plan.skipped.push(path);
    else {
      const mode = upgrade ? upgradedMode(upgrade, path, entry, found) : entry.mode;
      plan.changes.push({ item, found, mode, verdict: verdict === 'retouch' && mayRetouch(found) ? verdict : 'write' });
    }
  }
  logsFirst(plan.changes);
  if (policy === 'verbatim' && !(untilFirst && plan.changes.length > 0))
    yield* findStrays(job, keptFolders, plan.strays);
  if (policy === 'verbatim' && !untilFirst) yield* assertNoMountCrossed(dir, lossesOf(dir, plan));
  return plan;
}
