// Downloads go through the user's own npm, so that their registry, proxy and credentials apply.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { boxError, codeOf, messageOf, printable } from '../../runtime/system/errors.js';
import { runProgram } from '../pack/run-program.js';
import { withWorkFolder } from '../pack/work-folder.js';
import { downloadEnvironment, downloadSettings } from './npm-settings.js';

/** On Windows `npm` is a batch file, which needs a shell. The script behind it does not. */
function npmCommand(): [program: string, ...args: string[]] {
  if (process.platform !== 'win32') return ['npm'];
  const scripts = (process.env.PATH ?? '').split(delimiter).map((dir) => join(dir, 'node_modules/npm/bin/npm-cli.js'));
  const script = scripts.find((path) => existsSync(path));
  return script ? ['node', script] : ['npm'];
}

function npmError(args: string[], error: unknown): Error {
  const isMissing = codeOf((error as Error).cause) === 'ENOENT';
  const what = isMissing
    ? 'npm is not on PATH. Install it'
    : `npm ${args.slice(0, 2).join(' ')} failed: ${messageOf(error)}\nCheck npm's registry and credentials`;
  return boxError('ERR_NPM', `${what}, or give a Node binary with --node FILE.`, error);
}

export async function runNpm(args: string[], cwd?: string, env?: NodeJS.ProcessEnv): Promise<string> {
  const [program, ...first] = npmCommand();
  try {
    return await runProgram(program, [...first, ...args], cwd, env);
  } catch (error) {
    throw npmError(args, error);
  }
}

/** Runs npm in an empty project under `parent`, which has only the user's registry and credentials. */
function askRegistry(args: string[], parent: string): Promise<string> {
  return withWorkFolder(parent, (project) => {
    writeFileSync(join(project, 'package.json'), '{}');
    writeFileSync(join(project, '.npmrc'), downloadSettings(process.cwd()), { mode: 0o600 });
    // The user's own .npmrc still applies, and may say otherwise.
    const flags = [
      '--dry-run=false',
      '--workspaces=false',
      '--ignore-scripts',
      '--no-update-notifier',
      '--loglevel=error',
    ];
    return runNpm([...args, ...flags], project, downloadEnvironment(process.cwd()));
  });
}

/** `parent` is a private folder to work in. */
export async function publishedVersions(name: string, parent: string): Promise<string[]> {
  const args = ['view', name, 'versions', '--json'];
  const output = await askRegistry(args, parent);
  try {
    // One version comes alone and several as a list, which npm 12.0 puts in another.
    return [JSON.parse(output)].flat(2).filter((version) => typeof version === 'string');
  } catch (error) {
    throw npmError(args, new Error(`its answer is not JSON: ${printable(output.slice(0, 200))}`, { cause: error }));
  }
}

/** Fetches a package into an empty folder, and gives the folder of its files. `keep` chooses among them. */
export async function unpackFromNpm(
  spec: string,
  work: string,
  keep: (path: string) => boolean = () => true,
): Promise<string> {
  await askRegistry(['pack', spec, '--pack-destination', work], work);
  const file = join(work, readdirSync(work)[0] ?? '');
  const cwd = join(work, 'package');
  mkdirSync(cwd);
  // tar's own 16 MB would inflate to three times as much at once.
  const options = { file, cwd, strip: 1, filter: keep, strict: true, preserveOwner: false, maxReadSize: 1 << 20 };
  await (await import('tar')).extract(options);
  return cwd;
}
