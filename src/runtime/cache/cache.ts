// Where boxpack keeps what it can make again. Code is run from there, so nobody else may be able to change it.
import type { Stats } from 'node:fs';
import { nodeFs, nodeOs, nodePath } from '../system/builtins.js';
import { boxError, codeOf, messageOf, printable, quote } from '../system/errors.js';
import { statIfPresent } from '../system/paths.js';

const STICKY = 0o1000;

function homeFolder(): string | undefined {
  try {
    const home = nodeOs().homedir();
    // A service account's home, such as /nonexistent, is not ours to make.
    return statIfPresent(home)?.isDirectory() ? home : undefined;
  } catch {
    return undefined;
  }
}

/** The places for the cache, best first. */
export function cachePlaces(platform: NodeJS.Platform = process.platform): string[] {
  const { isAbsolute, join, resolve } = nodePath();
  const { BOXPACK_CACHE, LOCALAPPDATA, XDG_CACHE_HOME, XDG_RUNTIME_DIR } = process.env;
  if (BOXPACK_CACHE) return [resolve(BOXPACK_CACHE)];
  const under = (base: string | undefined, ...parts: string[]): string[] =>
    base && isAbsolute(base) ? [join(base, ...parts)] : [];
  const home = homeFolder();
  const temporary = under(nodeOs().tmpdir(), `boxpack-${process.geteuid?.() ?? 'cache'}`);
  if (platform === 'win32') {
    return [...under(LOCALAPPDATA, 'boxpack'), ...under(home, 'AppData', 'Local', 'boxpack'), ...temporary];
  }
  if (platform === 'darwin') return [...under(home, 'Library', 'Caches', 'boxpack'), ...temporary];
  const usual = [...under(XDG_CACHE_HOME, 'boxpack'), ...under(home, '.cache', 'boxpack')];
  return [...usual, ...temporary, ...under(XDG_RUNTIME_DIR, 'boxpack')];
}

/** Throws if another user could swap what a folder holds. Windows has access lists instead, which Node cannot read. */
function assertTrusted(path: string, isOwn: boolean): Stats {
  const stats = nodeFs().lstatSync(path);
  if (!stats.isDirectory()) throw new Error(`${quote(path)} is not a folder`);
  const uid = process.geteuid?.();
  if (uid === undefined) return stats;
  // In a user namespace, root's folders show under another id: that of the owner of '/'.
  if (stats.uid !== uid && (isOwn || (stats.uid !== 0 && stats.uid !== nodeFs().statSync('/').uid))) {
    throw new Error(`${quote(path)} belongs to another user`);
  }
  // Many systems give each user a group of their own, with the same number, and a umask of 002.
  const isOwnGroup = !isOwn && uid !== 0 && stats.gid === uid && process.getegid?.() === uid;
  if (stats.mode & (isOwnGroup ? 0o002 : 0o022) && (isOwn || !(stats.mode & STICKY))) {
    throw new Error(`other users can write to ${quote(path)}`);
  }
  return stats;
}

function makeFolder(path: string): void {
  try {
    nodeFs().mkdirSync(path, 0o700);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}

/** The real path of a trusted folder below trusted folders. Nothing is made in one that is not. */
function trustedFolder(path: string): string {
  const { basename, dirname, join } = nodePath();
  if (!statIfPresent(path) && dirname(path) !== path) makeFolder(join(trustedFolder(dirname(path)), basename(path)));
  const real = nodeFs().realpathSync.native(path);
  for (let at = real; ; at = dirname(at)) {
    assertTrusted(at, false);
    if (at === dirname(at)) return real;
  }
}

/** The user vouches for the folders above a place that they name, such as a container's volume that all can write to. */
function namedFolder(path: string): string {
  if (!statIfPresent(path)) nodeFs().mkdirSync(path, { recursive: true, mode: 0o700 });
  const real = nodeFs().realpathSync.native(path);
  assertTrusted(real, false);
  return real;
}

function privateFolder(place: string, part: string): string {
  const fs = nodeFs();
  const path = nodePath().join(process.env.BOXPACK_CACHE ? namedFolder(place) : trustedFolder(place), part);
  if (!statIfPresent(path, 'lstatSync')) makeFolder(path);
  const { mode } = assertTrusted(path, true);
  if (process.platform !== 'win32' && mode & 0o077) fs.chmodSync(path, mode & 0o700);
  fs.accessSync(path, fs.constants.W_OK);
  return path;
}

/** Whether a private folder's disk lets programs run. Linux denies the run bit of any file on a noexec mount. */
export function mayRunFrom(folder: string): boolean {
  const fs = nodeFs();
  const probe = nodePath().join(folder, 'runs');
  try {
    if (process.platform !== 'linux') return true;
    if (!statIfPresent(probe)) fs.writeFileSync(probe, '', { mode: 0o700 });
    fs.accessSync(probe, fs.constants.X_OK);
    return true;
  } catch (error) {
    return codeOf(error) !== 'EACCES';
  }
}

const reasonAgainst = (place: string, error: unknown): string => `\n  ${quote(place)}: ${printable(messageOf(error))}`;

function noPlace(reasons: string[]): Error {
  return boxError(
    'EACCES',
    `There is no private place for boxpack's cache.${reasons.join('')}\nSet BOXPACK_CACHE to a folder that only you can write to. A new one inside a shared volume will do.`,
  );
}

/**
 * Makes and returns a private folder, such as 'files' or 'build', in the cache. It is checked at every call.
 * With `mustRun`, a place that is mounted noexec is taken only if there is no other.
 */
export function cacheDir(part: string, mustRun = false): string {
  const reasons: string[] = [];
  let noexec: string | undefined;
  for (const place of new Set(cachePlaces())) {
    try {
      const folder = privateFolder(place, part);
      if (!mustRun || mayRunFrom(folder)) return folder;
      noexec ??= folder;
    } catch (error) {
      reasons.push(reasonAgainst(place, error));
    }
  }
  if (noexec) return noexec;
  throw noPlace(reasons);
}

/** The places of root's trees that all users can read. Root's own folder is closed to them. */
export function readableCachePlaces(): string[] {
  const { join, resolve } = nodePath();
  const { BOXPACK_CACHE } = process.env;
  if (BOXPACK_CACHE) return [join(resolve(BOXPACK_CACHE), 'readable')];
  return ['/var/cache/boxpack', join(nodeOs().tmpdir(), 'boxpack-readable')];
}

/** A folder that only root can change and all can read, for an app that starts as root and goes on as another user. */
export function readableCacheDir(): string {
  const fs = nodeFs();
  const reasons: string[] = [];
  for (const place of readableCachePlaces()) {
    try {
      const above = nodePath().dirname(place);
      const parent = process.env.BOXPACK_CACHE ? namedFolder(above) : trustedFolder(above);
      const path = nodePath().join(parent, nodePath().basename(place));
      if (!statIfPresent(path, 'lstatSync')) {
        makeFolder(path);
        fs.chmodSync(path, 0o755);
        if (process.env.BOXPACK_CACHE) fs.chmodSync(parent, fs.statSync(parent).mode | 0o011);
      }
      assertTrusted(path, true);
      fs.accessSync(path, fs.constants.W_OK);
      return path;
    } catch (error) {
      reasons.push(reasonAgainst(place, error));
    }
  }
  throw noPlace(reasons);
}
