import {
  closeSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readlinkSync,
  realpathSync,
  rmSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { boxError, codeOf, messageOf, quote } from '../../runtime/system/errors.js';
import { statIfPresent } from '../../runtime/system/paths.js';
import { clearLeftovers, renameOver, swapAside, temporaryPath } from '../../runtime/system/temporary.js';
import { flushFolder } from '../../runtime/system/write.js';

const MENDS: Record<string, string> = {
  ENOSPC: 'Free some disk space',
  EDQUOT: 'Free some disk space',
  EFBIG: 'Raise the limit on file size',
  EACCES: 'Write to a folder that you may change, with --out',
  EPERM: 'Write to a folder that you may change, with --out',
  EROFS: 'Write to a folder that you may change, with --out',
};

/** The file that a write to `path` reaches. A link stays a link, also one whose target is still to be made. */
export function realTarget(path: string): string {
  const absolute = resolve(path);
  if (statIfPresent(absolute)) return realpathSync.native(absolute);
  const folder = realTarget(dirname(absolute));
  const isLink = statIfPresent(absolute, 'lstatSync')?.isSymbolicLink();
  return isLink ? realTarget(resolve(folder, readlinkSync(absolute))) : join(folder, basename(absolute));
}

/** Runs a step that makes the result better, but that some users, platforms or file systems cannot take. */
function ifPossible(step: () => void): void {
  try {
    step();
  } catch {
    // The file is whole and in place without it.
  }
}

/** Windows replaces no program that is running, but lets it be renamed. A later run clears it away. */
function replaceOnWindows(temporary: string, target: string): void {
  // There is no use in waiting for this very program to end.
  if (target === realTarget(process.execPath)) {
    swapAside(temporary, target);
    return;
  }
  try {
    renameOver(temporary, target);
  } catch (error) {
    if (!statIfPresent(target)) throw error;
    swapAside(temporary, target);
  }
}

function moveIntoPlace(temporary: string, target: string): void {
  if (process.platform === 'win32') replaceOnWindows(temporary, target);
  else renameOver(temporary, target);
  flushFolder(dirname(target));
}

/** Fills a temporary file, flushes it and renames it over `path`, which is the old file or the new at every moment. */
export async function replaceFile<T>(path: string, mode: number, fill: (fd: number) => Promise<T> | T): Promise<T> {
  const target = realTarget(path);
  const old = statIfPresent(target);
  if (old && !old.isFile())
    throw boxError('EISDIR', `${quote(path)} is a folder or a device. Give the path of a file.`);
  const temporary = temporaryPath(target);
  const removeTemporary = (): void => ifPossible(() => rmSync(temporary, { force: true }));
  process.on('exit', removeTemporary);
  let isOwnStep = true;
  try {
    mkdirSync(dirname(target), { recursive: true });
    clearLeftovers(dirname(target));
    const fd = openSync(temporary, 'wx+', 0o600);
    let result: T;
    try {
      isOwnStep = false;
      result = await fill(fd);
      isOwnStep = true;
      if (old) ifPossible(() => fchownSync(fd, old.uid, old.gid));
      fchmodSync(fd, mode);
      fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    moveIntoPlace(temporary, target);
    return result;
  } catch (error) {
    removeTemporary();
    const { code = '', syscall } = error as NodeJS.ErrnoException;
    if (!syscall || !(isOwnStep || syscall === 'write' || syscall === 'fdatasync')) throw error;
    const mend = MENDS[code] ?? 'Check the path and the disk';
    const message = `${quote(path)} could not be written, and is as it was (${messageOf(error)}). ${mend}.`;
    throw boxError(codeOf(error) ?? 'EIO', message, error);
  } finally {
    process.off('exit', removeTemporary);
  }
}
