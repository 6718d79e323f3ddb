// Downloads go through the user's own npm, so that their registry, proxy and credentials apply.
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { boxError, messageOf } from '../../runtime/system/errors.js';
import { runProgram } from './run-program.js';

/** On Windows `npm` is a batch file, which needs a shell. The script behind it does not. */
function npmCommand(): [program: string, ...args: string[]] {
  if (process.platform !== 'win32') return ['npm'];
  const scripts = (process.env.PATH ?? '').split(delimiter).map((dir) => join(dir, 'node_modules/npm/bin/npm-cli.js'));
  const script = scripts.find((path) => existsSync(path));
  return script ? ['node', script] : ['npm'];
}

export async function runNpm(args: string[], cwd?: string): Promise<string> {
  const [program, ...first] = npmCommand();
  try {
    return await runProgram(program, [...first, ...args], cwd);
  } catch (error) {
    const mend = 'Check that npm is on PATH and reaches its registry, or give a Node binary with --node FILE.';
    throw boxError('ERR_NPM', `npm ${args.slice(0, 2).join(' ')} failed: ${messageOf(error)}\n${mend}`, error);
  }
}

/** Fetches a package into an empty folder, and gives the folder of its files. `keep` chooses among them. */
export async function unpackFromNpm(
  spec: string,
  work: string,
  keep: (path: string) => boolean = () => true,
): Promise<string> {
  await runNpm(['pack', spec, '--pack-destination', work, '--ignore-scripts', '--loglevel=error']);
  const file = join(work, readdirSync(work)[0] ?? '');
  const cwd = join(work, 'package');
  mkdirSync(cwd);
  await (await import('tar')).extract({ file, cwd, strip: 1, filter: keep, strict: true, preserveOwner: false });
  return cwd;
}
