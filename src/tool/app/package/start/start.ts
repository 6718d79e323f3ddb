// What starts when a package is run: the given entry, else its command, else its start script, else its main file.

import { readdirSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, relative, resolve } from 'node:path';
import { isNodeScript, type NodeFlag, parseNodeCommand } from '../../../../runtime/loader/as-node/node-arguments.js';
import { boxError, printable, quote } from '../../../../runtime/system/errors.js';
import { statIfPresent } from '../../../../runtime/system/paths.js';
import type { Package } from '../../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../../scan/parse.js';
import { exportedPaths } from '../../../scan/resolve-import.js';
import { attempt } from '../../installed/resolving.js';
import { commandsOf, installedCommand, unscoped } from './commands.js';
import { scriptWords } from './script-words.js';

export interface Start {
  /** The real path of the file that Node runs. */
  entry: string;
  flags: NodeFlag[];
  args: string[];
  env: Record<string, string>;
  /** The start script, if that is what is followed. */
  script?: string;
  /** For a script that calls the command of an installed package: what else it is likely to run or load. */
  companions?: string[];
  /** Whether `node` on the PATH has to be the executable's own, as the script's command goes on to call it. */
  ownNode: boolean;
}

const GIVE_ENTRY = 'boxpack build ENTRY --package .';

const noEntry = (message: string): Error => boxError('ERR_ENTRY', message);

/** The real file that `node PATH` runs. */
function scriptAt(path: string): string | undefined {
  try {
    return realpathSync.native(createRequire(path).resolve(path));
  } catch {
    return undefined;
  }
}

function existing(path: string, what: string, { manifest }: Package): string {
  const file = scriptAt(path);
  if (file) return file;
  const step = ['build', 'compile', 'prepare'].find((name) => manifest.scripts?.[name]);
  const first = step ? `Build it first, with: npm run ${step}. Or give` : 'Build it first, or give';
  throw noEntry(`${quote(relative('', path))}, ${what}, does not exist. ${first} another file: ${GIVE_ENTRY}`);
}

/** A command is run by its first line, so the flags there count. */
function asCommand(entry: string, what: string): Start {
  if (!isNodeScript(entry)) {
    throw noEntry(
      `${quote(relative('', entry))}, ${what}, is not a script for Node. Give the file that Node runs: ${GIVE_ENTRY}`,
    );
  }
  const [, rest = ''] = /^#!.*?\bnode[ \t]+(-.*)/.exec(readSource(entry)) ?? [];
  return { entry, flags: parseNodeCommand(scriptWords(rest)?.words ?? []).flags, args: [], env: {}, ownNode: false };
}

/** As with npx, the command that is named after its package needs no choosing. */
function commandStart(app: Package, wanted: string | undefined): Start {
  const commands = commandsOf(app);
  const names = [...commands.keys()];
  const isOne = new Set(commands.values()).size === 1;
  const path = commands.get(wanted ?? (isOne ? (names[0] as string) : unscoped(app.name)));
  const what = 'the bin of package.json';
  if (path !== undefined) return asCommand(existing(join(app.dir, path), what, app), what);
  if (names.length === 0)
    throw boxError('ERR_USAGE', `${quote(app.name)} has no bin in its package.json. Leave out --bin.`);
  const fault = wanted === undefined ? 'has several commands' : `has no command ${quote(wanted)}`;
  throw boxError(
    'ERR_USAGE',
    `${quote(app.name)} ${fault}. Choose one with --bin: ${names.map(printable).join(', ')}.`,
  );
}

/** The commands and files that a command's arguments name, and the project's settings for it. */
function companionsOf(command: string, args: string[], app: Package, refusal: (why: string) => Error): string[] {
  // An argument may be a whole command line, for a command that starts others.
  const words = args.flatMap((arg) => (arg.includes(' ') ? (scriptWords(arg)?.words ?? arg.split(' ')) : [arg]));
  const manager = words.find((word) => /^(?:npm|npx|pnpm|yarn)(?::|$)/.test(word) && !installedCommand(word, app));
  if (manager) throw refusal(`calls ${quote(manager)}, which is not in the executable`);
  const isSettings = (name: string): boolean =>
    SOURCE_FILE.test(name) && [command, ...words].includes(name.replace(/\.config\.\w+$/, ''));
  const isScript = (word: string, at: number): boolean =>
    /^[\w./@][\w./@-]*\.[cm]?[jt]sx?$/.test(word) && !/^-(?:o|-out)/.test(words[at - 1] ?? '');
  const scripts = words
    .filter(isScript)
    .map((word) => existing(resolve(app.dir, word), 'which the start script names', app));
  const files = [...words, ...readdirSync(app.dir).filter(isSettings)]
    .flatMap((word) => [word, `${word}.js`])
    .map((word) => resolve(app.dir, word));
  const commands = words.flatMap((word) => installedCommand(word, app) ?? []);
  return [
    ...new Set([
      ...commands,
      ...scripts,
      ...files.filter((file) => statIfPresent(file)?.isFile()).map((file) => realpathSync.native(file)),
    ]),
  ];
}

function scriptStart(app: Package, script: string): Start {
  const refusal = (why: string): Error =>
    noEntry(
      `The start script, ${quote(script)}, ${why}. Do its other steps before the build, and give the file that Node runs in the end: ${GIVE_ENTRY}`,
    );
  const { env, words } = scriptWords(script) ?? {};
  if (!env || !words) throw refusal('needs a shell');
  const [program = '', ...args] = words;
  if (program === 'node') {
    const {
      flags,
      rest: [file, ...others],
      code,
    } = parseNodeCommand(args);
    if (file === undefined || code !== undefined || flags.some(({ name }) => name === '--test'))
      throw refusal('gives Node no file to run');
    const entry = existing(resolve(app.dir, file), 'which the start script runs', app);
    return { entry, flags, args: others, env, script, ownNode: false };
  }
  const isPath = program.includes('/') && !program.includes('node_modules/.bin/');
  const command = isPath
    ? existing(resolve(app.dir, program), 'which the start script runs', app)
    : installedCommand(basename(program), app);
  if (command === undefined)
    throw refusal(`calls ${quote(program)}, which is neither node nor a command of an installed package`);
  const start = { ...asCommand(command, 'which the start script runs'), args, env, script };
  return isPath ? start : { ...start, ownNode: true, companions: companionsOf(basename(program), args, app, refusal) };
}

function mainStart(app: Package): Start {
  const { dir, manifest } = app;
  const exported = (): string[] => attempt(() => exportedPaths(app, '', ['node', 'import', 'require'])) ?? [];
  const given =
    manifest.main === undefined ? undefined : existing(join(dir, manifest.main), 'the main of package.json', app);
  const entry = given ?? [...exported(), join(dir, 'server.js')].map(scriptAt).find(Boolean);
  if (entry) return { entry, flags: [], args: [], env: {}, ownNode: false };
  throw noEntry(
    `The package.json of ${quote(app.name)} has no bin, start script or main. Give the file that Node runs: ${GIVE_ENTRY}`,
  );
}

/** `entry` is from the working folder, or else from the package's. */
export function startOf(app: Package, entry: string | undefined, bin: string | undefined): Start {
  if (entry !== undefined && bin !== undefined)
    throw boxError('ERR_USAGE', 'An entry file and --bin both say what starts. Give one.');
  if (entry !== undefined) {
    const file =
      scriptAt(resolve(entry)) ?? scriptAt(resolve(app.dir, entry)) ?? existing(resolve(entry), 'the entry file', app);
    return isNodeScript(file)
      ? asCommand(file, 'the entry file')
      : { entry: file, flags: [], args: [], env: {}, ownNode: false };
  }
  if (bin !== undefined || commandsOf(app).size > 0) return commandStart(app, bin);
  const script = app.manifest.scripts?.start;
  return typeof script === 'string' && script.trim() !== '' ? scriptStart(app, script) : mainStart(app);
}
