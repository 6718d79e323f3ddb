// Root in a home that is another user's. What root writes there, that user could not replace.
import { nodeFs } from '../system/builtins.js';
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
    if (!mark) {
      nodeFs().mkdirSync(inMark(home), { recursive: true });
      nodeFs().writeFileSync(flag, '');
      if (!dropsRoot)
        notice(`the home belongs to the user ${uid}, and the data that the app writes there will be root's.`);
    }
    work();
  } finally {
    become(0, ownGid);
  }
}
