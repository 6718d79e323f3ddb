// Replaces the executable that is running. The new one is made in a file with no name, which no kill can leave behind,
// and has a name beside the old one only for as long as it takes to copy it.
import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { nodeFs, nodeOs, nodePath } from '../system/builtins.js';
import { boxError, messageOf, printable, quote } from '../system/errors.js';
import { clearLeftovers, renameOver, swapAside, temporaryPath } from '../system/temporary.js';
import { flushFolder } from '../system/write.js';

const COPY_SIZE = 4 << 20;
const SET_ID_BITS = 0o6000;

/** Removes what a killed update has left, and on Windows the old executables that have ended since. */
export function clearAfterUpdates(path: string): void {
  clearLeftovers(nodePath().dirname(path));
  if (process.platform === 'win32') clearLeftovers(nodeOs().tmpdir());
}

function explained(error: unknown, path: string): unknown {
  const { code = 'EIO', syscall } = (error ?? {}) as NodeJS.ErrnoException;
  if (!syscall) return error;
  const folder = quote(nodePath().dirname(path));
  const mend = ['ENOSPC', 'EDQUOT', 'EFBIG'].includes(code)
    ? `Make room for two more copies of it in ${folder}`
    : `Update as a user who may write to ${folder}, such as an administrator, or in the way that the app was installed`;
  const why = printable(messageOf(error));
  return boxError(code, `${quote(path)} could not be replaced, and is as it was (${why}). ${mend}.`, error);
}

async function copy(from: FileHandle, to: FileHandle): Promise<void> {
  const buffer = Buffer.allocUnsafe(COPY_SIZE);
  for (let position = 0; ; ) {
    const { bytesRead } = await from.read(buffer, 0, COPY_SIZE, position);
    if (bytesRead === 0) return;
    position += (await to.write(buffer, 0, bytesRead, position)).bytesWritten;
  }
}

async function keepAccess(file: FileHandle, { uid, gid, mode }: Stats): Promise<void> {
  const tryOwner = (user: number): Promise<boolean> =>
    file.chown(user, gid).then(
      () => true,
      () => false,
    );
  const hasOwner = await tryOwner(uid);
  // A member of the group can at least keep the group. A set-id bit must not pass to another owner.
  if (!hasOwner) await tryOwner(-1);
  await file.chmod(mode & 0o7777 & ~(hasOwner ? 0 : SET_ID_BITS));
}

async function withNewFile(path: string, use: (file: FileHandle) => Promise<void>): Promise<void> {
  const file = await nodeFs().promises.open(path, 'wx+', 0o600);
  try {
    await use(file);
  } finally {
    await file.close();
  }
}

/** Windows lets a running program be renamed, and neither replaced nor removed. */
function swapOnWindows(temporary: string, path: string): void {
  const aside = swapAside(temporary, path);
  try {
    nodeFs().renameSync(aside, temporaryPath(nodePath().join(nodeOs().tmpdir(), 'old')));
  } catch {
    // The folder for temporary files is on another drive. The next update clears it from where it is.
  }
}

/** `fill` writes the new executable. `isStillWanted` is asked at the last moment. */
export async function replaceSelf(
  path: string,
  fill: (fd: number) => Promise<void>,
  isStillWanted: () => boolean,
): Promise<void> {
  const fs = nodeFs();
  const [nameless, temporary] = [temporaryPath(path), temporaryPath(path)];
  const removeTemporary = (): void => fs.rmSync(temporary, { force: true });
  process.on('exit', removeTemporary);
  try {
    const old = fs.statSync(path);
    await withNewFile(nameless, async (made) => {
      fs.unlinkSync(nameless);
      await fill(made.fd);
      await withNewFile(temporary, async (file) => {
        await copy(made, file);
        await keepAccess(file, old);
        await file.sync();
      });
    });
    if (!isStillWanted()) return;
    (process.platform === 'win32' ? swapOnWindows : renameOver)(temporary, path);
    flushFolder(nodePath().dirname(path));
  } catch (error) {
    throw explained(error, path);
  } finally {
    process.off('exit', removeTemporary);
    if (fs.existsSync(temporary)) removeTemporary();
  }
}
