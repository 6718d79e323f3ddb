// Root in a home that is another user's. What root writes there, that user could not replace.
import type { Stats } from 'node:fs';
import { nodeFs } from '../system/builtins.js';
import { listFolder, look } from '../system/look.js';
import { notice } from '../system/notice.js';
import { statIfPresent } from '../system/paths.js';
import { tryRemove } from '../system/remove.js';
import { inMark, refusal } from './owner.js';

/** There while only root has started the app in another user's folder, as in a container with a folder of its host. */
const ONLY_ROOT = 'only-root';

function become(uid: number, gid: number): void {
  if (uid === 0) process.seteuid?.(0);
  process.setegid?.(gid);
  process.seteuid?.(uid);
}

/** False where root may not become that user, or that user cannot reach the home. */
function tryToBecome(uid: number, gid: number, home: string): boolean {
  try {
    become(uid, gid);
    nodeFs().readdirSync(home);
    return true;
  } catch {
    return false;
  }
}

/** Gives to a user what root has made below a folder, through no link and on no other disk. */
function giveAway(folder: string | Buffer, owner: Stats): void {
  const { uid, gid, dev } = owner;
  for (const { path } of listFolder(folder)) {
    const found = look(path);
    if (found?.dev !== dev) continue;
    if (found.uid === 0 && (found.isDirectory() || found.nlink === 1)) nodeFs().lchownSync(path, uid, gid);
    if (found.isDirectory()) giveAway(path, owner);
  }
}

/** As when the one who sets up a service tries it once. */
function claimForOwner(home: string, dropsRoot: boolean): void {
  const fs = nodeFs();
  const owner = fs.statSync(home);
  fs.mkdirSync(inMark(home), { recursive: true });
  fs.writeFileSync(inMark(home, ONLY_ROOT), '');
  if (dropsRoot) return;
  notice(
    `the home belongs to the user ${owner.uid}, and the app runs as root. Start it as that user, or its data may be root's.`,
  );
  process.on('exit', () => {
    try {
      giveAway(home, owner);
    } catch {
      // The notice has said so.
    }
  });
}

/**
 * Does boxpack's own work in a home as its owner. The app itself would write its data as root, so a home that its owner
 * has used is refused, unless the app gives up root.
 */
export function asOwner(home: string, dropsRoot: boolean, work: () => void): void {
  const ownGid = process.getegid?.() ?? 0;
  const flag = inMark(home, ONLY_ROOT);
  const isRoot = process.geteuid?.() === 0;
  const mark = isRoot ? statIfPresent(inMark(home)) : undefined;
  const { uid = 0, gid = 0 } = (isRoot && (mark ?? statIfPresent(home))) || {};
  if (uid === 0) {
    if (!isRoot) tryRemove(flag);
    work();
    return;
  }
  if (mark && !dropsRoot && !statIfPresent(flag)) {
    const next = `Start the app as that user (sudo -u '#${uid}'), or give the home to root with chown -R`;
    throw refusal(home, `it belongs to the user ${uid}, who could not change the data that root writes there`, next);
  }
  try {
    if (!tryToBecome(uid, gid, home)) become(0, ownGid);
    if (!mark) claimForOwner(home, dropsRoot);
    work();
  } finally {
    become(0, ownGid);
  }
}
