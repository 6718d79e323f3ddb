import { closeSync, mkdirSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from './folders.js';
import { cliEnv, run, succeed } from './programs.js';

/** What Windows programs call a path of this machine. */
export const onDriveZ = (path) => `Z:${path.replaceAll('/', '\\')}`;

/** A Windows 10 of its own. Call `stop` before its folder is removed. */
export function startWine() {
  const dir = tempDir();
  const prefix = join(dir, 'prefix');
  const { BOXPACK_CACHE, ...inherited } = cliEnv();
  // Without the overrides, a new prefix offers to download Mono and Gecko, and adds entries to the user's menus.
  const overrides = 'mscoree,mshtml,winemenubuilder.exe=';
  const base = { ...inherited, WINEPREFIX: prefix, WINEDEBUG: '-all', WINEDLLOVERRIDES: overrides, LC_ALL: 'C.UTF-8' };

  /** Output goes through files, since Node under Wine cannot write to a Unix pipe. */
  function runInWine(exe, args, { env = {}, cwd = dir } = {}) {
    const paths = ['stdout', 'stderr'].map((name) => join(dir, name));
    const fds = paths.map((path) => openSync(path, 'w'));
    try {
      const options = { env: { ...base, ...env }, cwd, stdio: ['ignore', ...fds], timeout: 600_000 };
      const { status } = run('wine', [exe, ...args], options);
      const [stdout, stderr] = paths.map((path) => readFileSync(path, 'utf8'));
      return { status, stdout, stderr };
    } finally {
      for (const fd of fds) closeSync(fd);
    }
  }

  function succeedInWine(exe, args, options = {}) {
    const { status, stdout, stderr } = runInWine(exe, args, options);
    if (status !== 0) throw new Error(`${exe} ended with ${status}\n${stdout}\n${stderr}`);
    return stdout;
  }

  // A server that stays saves seconds on every start. It ends by itself should the tests be killed.
  mkdirSync(prefix);
  succeed('wineserver', ['-p60'], { env: base, stdio: 'ignore' });
  succeedInWine('winecfg', ['-v', 'win10']);
  return {
    run: runInWine,
    succeed: succeedInWine,
    /** The path on this machine of one on drive C. */
    fromDriveC: (path) => join(prefix, 'drive_c', path.replace(/^C:/, '').replaceAll('\\', '/')),
    stop() {
      for (const flag of ['-k', '-w']) run('wineserver', [flag], { env: base, stdio: 'ignore' });
    },
  };
}
