// Where a home is, and what a start says where that may not be what its user thinks.
import { selfPath } from '../find/self.js';
import { nodeFs, nodeOs, nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { isTerminal, notice } from '../system/notice.js';
import { workingFolder } from '../system/paths.js';
import { inMark, isHomeOf } from './owner.js';

/** The home that a folder is or lies in. A mark that a stranger has put in a folder such as /tmp makes none. */
function homeAround(name: string, folder: string): string | undefined {
  const { statSync } = nodeFs();
  if (isHomeOf(name, folder) && [0, process.geteuid?.(), statSync(folder).uid].includes(statSync(inMark(folder)).uid))
    return folder;
  const parent = nodePath().dirname(folder);
  return parent === folder ? undefined : homeAround(name, parent);
}

/** The working folder as the shell spells it, which may be through a link in the home to another disk. */
function spelledFolder(cwd: string): string {
  const { PWD = '' } = process.env;
  try {
    return nodePath().isAbsolute(PWD) && nodeFs().realpathSync.native(PWD) === cwd ? PWD : cwd;
  } catch {
    return cwd;
  }
}

function homeByExecutable(name: string, built: string): string | undefined {
  const folder = nodePath().dirname(selfPath());
  const beside = nodePath().resolve(folder, built);
  return isHomeOf(name, beside) ? beside : homeAround(name, folder);
}

/** Where the home of the app `name` is, for this start. `built` is what the build chose. */
export function homePath(name: string, built: string, inherited: string | undefined): string {
  const { isAbsolute, join, resolve } = nodePath();
  const given = process.env.BOXPACK_HOME || inherited;
  if (!given && /^~(?:[\\/]|$)/.test(built)) return join(nodeOs().homedir(), built.slice(1));
  if (isAbsolute(given || built)) return resolve(given || built);
  const cwd = workingFolder();
  if (cwd === undefined) {
    const known = given ? undefined : homeByExecutable(name, built);
    if (known) return known;
    throw boxError(
      'ERR_HOME',
      "The working folder has been removed, and the app's home is found from it. Start the app in another, or set BOXPACK_HOME to a full path.",
    );
  }
  const below = resolve(cwd, given || built);
  if (given) return below;
  return (
    [cwd, below].find((folder) => isHomeOf(name, folder)) ??
    homeAround(name, cwd) ??
    homeAround(name, spelledFolder(cwd)) ??
    below
  );
}

/** An app in a new home has no data, which must not pass for data that is lost. */
export function announceHome(home: string, name: string, built: string): void {
  const other = homeByExecutable(name, built);
  if (other && nodeFs().realpathSync.native(other) !== home) {
    notice(
      `made a new, empty home at ${quote(home)}. The app already has one at ${quote(other)}: to use its data, set BOXPACK_HOME to that.`,
    );
  } else if (isTerminal()) notice(`made a new home at ${quote(home)}. The app keeps its data there.`);
}

/** Whether a file of settings sets what the environment lacks. A service manager may have read it already. */
function hasUnreadSettings(path: string): boolean {
  try {
    const names = nodeFs()
      .readFileSync(path, 'utf8')
      .matchAll(/^\s*(?:export\s+)?([\w.-]+)\s*=/gm);
    return [...names].some(([, name = '']) => process.env[name] === undefined);
  } catch {
    return false;
  }
}

/** The app runs in its home, and so does not see a .env where it was started. */
export function pointToSettings(home: string): void {
  const { dirname, join } = nodePath();
  const { existsSync } = nodeFs();
  const paths = [dirname(selfPath()), workingFolder() ?? home].map((folder) => join(folder, '.env'));
  const stray = existsSync(join(home, '.env'))
    ? undefined
    : paths.find((path) => existsSync(path) && hasUnreadSettings(path));
  if (stray)
    notice(
      `the app runs in its home, and does not read ${quote(stray)}. If that is for it, move it to ${quote(join(home, '.env'))}.`,
    );
}
