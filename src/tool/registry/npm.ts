// Downloads go through the user's own npm, so that their registry, proxy and credentials apply.
import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { boxError, codeOf, messageOf, printable } from '../../runtime/system/errors.js';
import { runProgram } from '../pack/run-program.js';
import { withWorkFolder } from '../pack/work-folder.js';
import { downloadEnvironment, downloadSettings, scriptSettings } from './npm-settings.js';

/** On Windows `npm` is a batch file, which needs a shell. The script behind it does not. */
function npmCommand(): [program: string, ...args: string[]] {
  if (process.platform !== 'win32') return ['npm'];
  const scripts = (process.env.PATH ?? '').split(delimiter).map((dir) => join(dir, 'node_modules/npm/bin/npm-cli.js'));
  const script = scripts.find((path) => existsSync(path));
  return script ? ['node', script] : ['npm'];
}

/** Who is asking the registry. */
export interface Asker {
  /** The folders whose .npmrc counts, the weaker first. */
  projects: readonly string[];
  /** What to do if npm cannot help. */
  wayOut: string;
}

const forNode = (): Asker => ({ projects: [process.cwd()], wayOut: 'give a Node binary with --node FILE' });

function npmError(args: string[], error: unknown, { wayOut }: Asker): Error {
  const isMissing = codeOf((error as Error).cause) === 'ENOENT';
  const what = isMissing
    ? 'npm is not on PATH. Install it'
    : `npm ${args.slice(0, 2).join(' ')} failed: ${messageOf(error)}\nCheck npm's registry and credentials`;
  return boxError('ERR_NPM', `${what}, or ${wayOut}.`, error);
}

export async function runNpm(
  args: string[],
  cwd?: string,
  env?: NodeJS.ProcessEnv,
  asker = forNode(),
): Promise<string> {
  const [program, ...first] = npmCommand();
  try {
    return await runProgram(program, [...first, ...args], cwd, env);
  } catch (error) {
    throw npmError(args, error, asker);
  }
}

/** With its own pauses between tries, npm takes 70 seconds to say that there is no network. The user's own still hold. */
function retryFlags({ projects }: Asker): string[] {
  const settings = scriptSettings(projects);
  const isSet = ['fetch-retry-mintimeout', 'fetch-retry-maxtimeout'].some(settings);
  return isSet ? [] : ['--fetch-retry-mintimeout=1000', '--fetch-retry-maxtimeout=3000'];
}

/** Runs npm in an empty project under `parent`, which has only the user's registry and credentials. */
function askRegistry(args: string[], parent: string, asker: Asker): Promise<string> {
  return withWorkFolder(parent, (project) => {
    writeFileSync(join(project, 'package.json'), '{}');
    writeFileSync(join(project, '.npmrc'), asker.projects.map(downloadSettings).join('\n'), { mode: 0o600 });
    // The user's own .npmrc still applies, and may say otherwise.
    const flags = [
      '--dry-run=false',
      '--workspaces=false',
      '--ignore-scripts',
      '--no-update-notifier',
      '--loglevel=error',
      ...retryFlags(asker),
    ];
    return runNpm([...args, ...flags], project, downloadEnvironment(process.cwd()), asker);
  });
}

/** Whether an error says that the registry answered, and has no such package or version. */
export function isUnpublished(error: unknown): boolean {
  return codeOf(error) === 'ERR_NPM' && /\b(?:E404|ETARGET)\b/.test(messageOf(error));
}

/** The fields of each version that `spec` means. `parent` is a private folder to work in. */
export async function viewOnNpm(spec: string, fields: string[], parent: string, asker = forNode()): Promise<unknown[]> {
  const args = ['view', spec, ...fields, '--json'];
  const output = await askRegistry(args, parent, asker);
  try {
    // One version comes alone and several as a list, which npm 12.0 puts in another.
    return [JSON.parse(output)].flat(2);
  } catch (error) {
    const cause = new Error(`its answer is not JSON: ${printable(output.slice(0, 200))}`, { cause: error });
    throw npmError(args, cause, asker);
  }
}

export async function publishedVersions(name: string, parent: string): Promise<string[]> {
  return (await viewOnNpm(name, ['versions'], parent)).filter((version) => typeof version === 'string');
}

/** Fetches a package into an empty folder, and gives its tarball, which has the bytes that were published. */
export async function tarballFromNpm(spec: string, work: string, asker = forNode()): Promise<string> {
  await askRegistry(['pack', spec, '--pack-destination', work], work, asker);
  return join(work, readdirSync(work)[0] ?? '');
}

/** Fetches a package into an empty folder, and gives the folder of its files. `keep` chooses among them. */
export async function unpackFromNpm(
  spec: string,
  work: string,
  keep: (path: string) => boolean = () => true,
): Promise<string> {
  const file = await tarballFromNpm(spec, work);
  const cwd = join(work, 'package');
  mkdirSync(cwd);
  // tar's own 16 MB would inflate to three times as much at once.
  const options = { file, cwd, strip: 1, filter: keep, strict: true, preserveOwner: false, maxReadSize: 1 << 20 };
  await (await import('tar')).extract(options);
  return cwd;
}
