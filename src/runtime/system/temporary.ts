// Temporary names that say which process made them, so that a later run can clear what a killed one left.
import { nodeFs, nodePath } from './builtins.js';
import { codeOf } from './errors.js';
import { hasEnded, ownProcess } from './process-id.js';
import { removeTree, tryRemove } from './remove.js';

export const TEMPORARY_PREFIX = '.boxpack-tmp-';

/** The prefix, then machine, process id, process start and a unique part. A caller may add an extension. */
const TEMPORARY = /^\.boxpack-tmp-([0-9a-f]{8})-([1-9]\d{0,9})-(\d+)-[0-9a-z]+(?:\.[\w.]+)?$/;

/** A process on another machine or in another container cannot be asked, so only age shows that it is gone. */
const FOREIGN_LIFETIME_MS = 24 * 60 * 60 * 1000;

/** A fresh name in the folder of `target`. It leaves out the target's own name, which may be as long as names get. */
export function temporaryPath(target: string): string {
  const { dirname, sep } = nodePath();
  const { machine, start } = ownProcess();
  const dir = dirname(target);
  // Two halves, because a number past 32 bits is many times slower to spell.
  const unique = ((Math.random() * 2 ** 30) | 0).toString(32) + ((Math.random() * 2 ** 30) | 0).toString(32);
  return `${dir.endsWith(sep) ? dir : dir + sep}${TEMPORARY_PREFIX}${machine}-${process.pid}-${start}-${unique}`;
}

export function isTemporaryName(name: string): boolean {
  return TEMPORARY.test(name);
}

/** Whether a path has a temporary name, and the process that made it is dead. */
export function isLeftover(path: string): boolean {
  const [, machine, pid, start] = TEMPORARY.exec(nodePath().basename(path)) ?? [];
  if (start === undefined) return false;
  if (machine === ownProcess().machine) return hasEnded(Number(pid), start);
  const stats = nodeFs().lstatSync(path, { throwIfNoEntry: false });
  return stats !== undefined && Date.now() - stats.ctimeMs > FOREIGN_LIFETIME_MS;
}

/** Removes the temporary files and folders of dead processes from one folder. Never throws: tidying is no one's goal. */
export function clearLeftovers(dir: string): void {
  const fs = nodeFs();
  let names: string[];
  try {
    names = fs.readdirSync(dir);
  } catch {
    return;
  }
  for (const name of names.filter(isTemporaryName)) {
    const path = nodePath().join(dir, name);
    try {
      if (isLeftover(path)) removeTree(path);
    } catch {
      // Another user's, or another run is clearing it too.
    }
  }
}

export function sleepSync(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** An atomic replace. On Windows it waits out virus scanners and indexers, which hold new files for a moment. */
export function renameOver(from: string, to: string): void {
  const fs = nodeFs();
  let readOnlyMode: number | undefined;
  for (let wait = 1; ; wait *= 2) {
    try {
      fs.renameSync(from, to);
      return;
    } catch (error) {
      const mayPass = process.platform === 'win32' && ['EPERM', 'EBUSY', 'EACCES'].includes(codeOf(error) ?? '');
      const old = mayPass ? fs.lstatSync(to, { throwIfNoEntry: false }) : undefined;
      if (!mayPass || old?.isDirectory() || wait > 1024) {
        if (old && readOnlyMode !== undefined) fs.chmodSync(to, readOnlyMode);
        throw error;
      }
      // Unlike POSIX, Windows does not replace a read-only file.
      if (old?.isFile() && !(old.mode & 0o200)) {
        readOnlyMode = old.mode;
        fs.chmodSync(to, 0o666);
      }
      sleepSync(wait);
    }
  }
}

/** A replace in two steps, for where one cannot do it. Gives the temporary name that the old thing has now. */
export function swapAside(from: string, to: string): string {
  const aside = temporaryPath(to);
  renameOver(to, aside);
  try {
    renameOver(from, to);
  } catch (error) {
    renameOver(aside, to);
    throw error;
  }
  return aside;
}

/** Puts a small file in place whole. */
export function replaceText(path: string, text: string, flush = false): void {
  const temporary = temporaryPath(path);
  try {
    nodeFs().writeFileSync(temporary, text, { flush });
    renameOver(temporary, path);
  } catch (error) {
    tryRemove(temporary);
    throw error;
  }
}

/** Takes a file from its place. Windows removes no addon or program that is loaded, but lets it be renamed. */
export function vacate(path: string): void {
  try {
    nodeFs().rmSync(path, { force: true });
  } catch (error) {
    if (process.platform !== 'win32') throw error;
    nodeFs().renameSync(path, temporaryPath(path));
  }
}
