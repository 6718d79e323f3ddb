// Temporary names that say which process made them, so that a later run can clear what a killed one left.
import { nodeFs, nodeOs, nodePath } from './builtins.js';
import { codeOf } from './errors.js';

export const TEMPORARY_PREFIX = '.boxpack-tmp-';

/** The prefix, then machine, process id, process start and a unique part. A caller may add an extension. */
const TEMPORARY = /^\.boxpack-tmp-([0-9a-f]{8})-([1-9]\d{0,9})-(\d+)-[0-9a-z]+(?:\.[\w.]+)?$/;

/** A process on another machine or in another container cannot be asked, so only age shows that it is gone. */
const FOREIGN_LIFETIME_MS = 24 * 60 * 60 * 1000;

let own: { machine: string; start: string } | undefined;

/** When a process started, which tells it from a later one with the same id. Only Linux says. */
function startOf(pid: number | 'self'): string | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    const stat = nodeFs().readFileSync(`/proc/${pid}/stat`, 'utf8');
    // A sandbox may show its host's /proc, where the same numbers mean other processes.
    if (pid === 'self' && Number.parseInt(stat, 10) !== process.pid) return undefined;
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? 'ended' : fields[19];
  } catch {
    return undefined;
  }
}

/** A digest of what makes process ids comparable. FNV-1a, as loading node:crypto costs start-up time. */
function machineId(): string {
  let text = nodeOs().hostname();
  try {
    text += nodeFs().readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has process namespaces.
  }
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

function identity(): { machine: string; start: string } {
  own ??= { machine: machineId(), start: startOf('self') ?? '0' };
  return own;
}

/** A fresh name in the folder of `target`. It leaves out the target's own name, which may be as long as names get. */
export function temporaryPath(target: string): string {
  const { dirname, sep } = nodePath();
  const { machine, start } = identity();
  const dir = dirname(target);
  // Two halves, because a number past 32 bits is many times slower to spell.
  const unique = ((Math.random() * 2 ** 30) | 0).toString(32) + ((Math.random() * 2 ** 30) | 0).toString(32);
  return `${dir.endsWith(sep) ? dir : dir + sep}${TEMPORARY_PREFIX}${machine}-${process.pid}-${start}-${unique}`;
}

export function isTemporaryName(name: string): boolean {
  return TEMPORARY.test(name);
}

function hasEnded(pid: number, start: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return true;
  }
  return start !== '0' && identity().start !== '0' && (startOf(pid) ?? start) !== start;
}

/** Whether a path has a temporary name, and the process that made it is dead. */
export function isLeftover(path: string): boolean {
  const [, machine, pid, start] = TEMPORARY.exec(nodePath().basename(path)) ?? [];
  if (start === undefined) return false;
  if (machine === identity().machine) return hasEnded(Number(pid), start);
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
      if (isLeftover(path)) fs.rmSync(path, { recursive: true, force: true });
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
