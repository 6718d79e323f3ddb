// The 'if-unmodified' policy: what is still as boxpack wrote it follows the box, and all else is the user's.
import type { Stats } from 'node:fs';
import type { Entry, FileEntry } from '../box/entry.js';
import { nodeFs } from '../system/builtins.js';
import { look } from '../system/look.js';
import { hasPendingLog, isLiveLog } from './database.js';
import { digestOf, digestOnDisk } from './file.js';
import { type Item, pathUnder } from './inventory.js';
import { fold } from './names.js';
import { copyRecord, type ExtractionRecord, readRecord } from './record.js';
import { isReachable } from './tree.js';
import type { Work } from './work.js';

/** 'retouch' sets the mode and mtime of a file whose content is right. */
export type Verdict = 'skip' | 'retouch' | 'write';

export interface Upgrade {
  readonly box: string;
  readonly before: ExtractionRecord;
  /** Stored before the first change. It owns up to old and new, so a kill at any point disowns no file. */
  readonly during: ExtractionRecord;
  readonly after: ExtractionRecord;
  /** What the box no longer has and the user has not touched, each folder after what it holds. */
  readonly obsolete: Map<string, Stats>;
  /** The inodes of those by folded path: on a case-blind disk, the box may now spell one of them differently. */
  readonly obsoleteInodes: Map<string, number>;
}

export function* startUpgrade(box: string, dir: string, items: readonly Item[]): Work<Upgrade> {
  const before = readRecord(dir);
  const after = copyRecord(before);
  const obsolete = new Map<string, Stats>();
  const kinds = new Map(items.map((item) => [item.path, item.entry.kind]));
  const lookAt = (path: string): Stats | undefined => (isReachable(dir, path) ? look(pathUnder(dir, path)) : undefined);

  for (const [path, recorded] of before.files) {
    if (recorded.box !== box || kinds.get(path) === 'file') continue;
    const found = lookAt(path);
    const digest = found && (yield* digestOnDisk(pathUnder(dir, path), found));
    const holdsData = (): boolean => hasPendingLog(pathUnder(dir, path)) || isLiveLog(pathUnder(dir, path));
    if (found && digest && recorded.sha256.includes(digest) && !holdsData()) obsolete.set(path, found);
    if (!found || obsolete.has(path)) after.files.delete(path);
  }
  for (const path of [...before.folders.keys()].sort().reverse()) {
    if (before.folders.get(path)?.box !== box || kinds.get(path) === 'folder') continue;
    const found = lookAt(path);
    if (found?.isDirectory()) {
      const names = nodeFs().readdirSync(pathUnder(dir, path));
      if (!names.every((name) => obsolete.has(`${path}/${name.normalize('NFC')}`))) continue;
      obsolete.set(path, found);
    }
    after.folders.delete(path);
  }
  const obsoleteInodes = new Map([...obsolete].map(([path, found]) => [fold(path), found.ino]));
  return { box, before, during: copyRecord(before), after, obsolete, obsoleteInodes };
}

/** Whether what lies at a path of the box will have been removed before anything is written. */
export function isObsolete({ obsoleteInodes }: Upgrade, path: string, found: Stats): boolean {
  return obsoleteInodes.size > 0 && obsoleteInodes.get(fold(path)) === found.ino;
}

/** The mode for a file that is replaced. What the user has taken from the old one's is taken from it too. */
export function upgradedMode({ before }: Upgrade, path: string, { mode }: Entry, found: Stats | undefined): number {
  const written = before.files.get(path)?.mode;
  if (!found || written === undefined || process.platform === 'win32') return mode;
  return mode & ~(written & ~found.mode);
}

export function noteNewFolder({ box, during, after }: Upgrade, path: string): void {
  during.folders.set(path, { path, box });
  after.folders.set(path, { path, box });
}

export function* judgeUpgrade(
  { box, before, during, after }: Upgrade,
  path: string,
  file: FileEntry,
  target: string,
  found: Stats | undefined,
  adopts: (path: string) => boolean = () => true,
): Work<Verdict> {
  const digest = yield* digestOf(file);
  const old = before.files.get(path);
  const fresh = { path, box, mode: file.mode, sha256: [digest] };
  if (!found) {
    during.files.set(path, fresh);
    after.files.set(path, fresh);
    return 'write';
  }
  // The box has nothing new here. Whether the file is right or the user's, it stays, so it need not be read.
  if (old?.box === box && old.mode === file.mode && old.sha256.join() === digest) return 'skip';

  const onDisk = old || found.size === file.size ? yield* digestOnDisk(target, found) : undefined;
  if (onDisk === digest) {
    if (old || adopts(path)) after.files.set(path, fresh);
    return old && old.mode !== file.mode ? 'retouch' : 'skip';
  }
  if (onDisk === undefined || !old?.sha256.includes(onDisk) || hasPendingLog(target)) return 'skip';
  during.files.set(path, { ...old, sha256: [onDisk, digest] });
  after.files.set(path, fresh);
  return 'write';
}
