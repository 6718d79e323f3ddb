// What starts when a package is run: the given entry, else its command, else its start script, else its main file.

import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, relative, resolve } from 'node:path';
import { platformOf } from '../../../../runtime/executable/platform.js';
import { isFile } from '../../../../runtime/find/places.js';
import {
  isImport,
  isNodeScript,
  isRequire,
  type NodeFlag,
  parseNodeCommand,
  splitNodeOptions,
} from '../../../../runtime/loader/as-node/node-arguments.js';
import { packageNameOf } from '../../../../runtime/payload/app-notes.js';
import { withOpenFile } from '../../../../runtime/payload/file.js';
import { boxError, printable, quote } from '../../../../runtime/system/errors.js';
import { installedPackage, isInstalled, type Package } from '../../../scan/packages.js';
import { readSource } from '../../../scan/parse.js';
import { exportedPaths } from '../../../scan/resolve-import.js';
import { attempt } from '../../installed/resolving.js';
import { commandsOf, installedCommand, scopeOf, unscoped } from './commands.js';
import { companionsOf, innerWords } from './companions.js';
import { followScript, type Refusal } from './follow.js';
import { scriptWords } from './script-words.js';

export interface Start {
  /** The real path of the file that Node runs. */
  entry: string;
  flags: NodeFlag[];
  args: string[];
  env: Record<string, string>;
  /** The start script, if that is what is followed. */
  script?: string;
  /** The scripts that npm would run before and after it. */
  skipped?: string[];
  /** For a script that goes through an installed tool: what else it is likely to run or load. */
  companions?: string[];
  /** What `npm start` runs, where that is something else and the user has not chosen. */
  passedOver?: string;
  /** Whether `node` on the PATH has to be the executable's own, as the script's command goes on to call it. */
  ownNode: boolean;
  /** For a start by `bin`: each command that the executable answers to by name, this one among them. */
  commands?: Map<string, Start>;
}

const GIVE_ENTRY = 'boxpack build ENTRY --package .';

/** What npm runs for a package that has this file and no start script. */
export const DEFAULT_SCRIPT = 'node server.js';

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
    const next = withOpenFile(entry, platformOf)
      ? 'It is a native program, which needs no Node and can be shipped as it is.'
      : `Give the file that Node runs: ${GIVE_ENTRY}`;
    throw noEntry(`${quote(relative('', entry))}, ${what}, is not a script for Node. ${next}`);
  }
  const [, rest = ''] = /^#!.*?\bnode[ \t]+(-.*)/.exec(readSource(entry)) ?? [];
  return { entry, flags: parseNodeCommand(scriptWords(rest)?.words ?? []).flags, args: [], env: {}, ownNode: false };
}

/** As with npx, the command that is named after its package needs no choosing. */
function chosenCommand(app: Package): string | undefined {
  const commands = commandsOf(app);
  const paths = new Set(commands.values());
  return paths.size === 1 ? [...paths][0] : (commands.get(unscoped(app.name)) ?? commands.get(scopeOf(app.name) ?? ''));
}

function commandStart(app: Package, wanted: string | undefined): Start {
  const commands = commandsOf(app);
  const path = wanted === undefined ? chosenCommand(app) : commands.get(wanted);
  const what = 'the bin of package.json';
  const startAt = (file: string): Start => asCommand(existing(join(app.dir, file), what, app), what);
  if (path !== undefined) {
    const named = [...commands].filter(([name]) => wanted === undefined || name === wanted);
    const runnable = named.filter(([, file]) => isNodeScript(scriptAt(join(app.dir, file)) ?? ''));
    return { ...startAt(path), commands: new Map(runnable.map(([name, file]) => [name, startAt(file)])) };
  }
  if (commands.size === 0)
    throw boxError('ERR_USAGE', `${quote(app.name)} has no bin in its package.json. Leave out --bin.`);
  const fault = wanted === undefined ? 'has several commands' : `has no command ${quote(wanted)}`;
  throw boxError(
    'ERR_USAGE',
    `${quote(app.name)} ${fault}. Choose one with --bin: ${[...commands.keys()].map(printable).join(', ')}.`,
  );
}

/** Throws if a command's arguments name what the executable will not have. */
function checkArguments(words: string[], app: Package, refusal: Refusal): void {
  const manager = words.find((word) => /^(?:npm|npx|pnpm|yarn)(?::|$)/.test(word) && !installedCommand(word, app));
  if (manager) throw refusal(`calls ${quote(manager)}, which is not in the executable`);
  const isScript = (word: string, at: number): boolean =>
    /^[\w./@][\w./@-]*\.[cm]?[jt]sx?$/.test(word) && !/^-(?:o|-out)/.test(words[at - 1] ?? '');
  for (const word of words.filter(isScript)) existing(resolve(app.dir, word), 'which the start script names', app);
}

/** The package.json of each package that a flag or NODE_OPTIONS has Node load first. */
function preloadedPackages(flags: NodeFlag[], options: string, { dir }: Package): string[] {
  const all = [...flags, ...parseNodeCommand(splitNodeOptions(options)).flags];
  const ids = all.filter((flag) => isRequire(flag) || isImport(flag)).flatMap(({ value }) => value || []);
  const items = ids.flatMap((id) => packageNameOf(id) ?? []).flatMap((name) => installedPackage(name, dir) ?? []);
  return items.map((item) => join(item.dir, 'package.json'));
}

function nodeStart(words: string[], env: Start['env'], app: Package, refusal: Refusal): Start {
  const { flags, rest, code } = parseNodeCommand(words);
  const [file, ...args] = rest;
  if (file === undefined || code !== undefined || flags.some(({ name }) => name === '--test'))
    throw refusal('gives Node no file to run');
  const entry = existing(resolve(app.dir, file), 'which the start script runs', app);
  const isTool = isInstalled(entry.slice(isInstalled(app.dir) ? app.dir.length : 0));
  const known = [entry, ...preloadedPackages(flags, env.NODE_OPTIONS ?? '', app)];
  const companions =
    isTool || known.length > 1 ? companionsOf(known, { env, words: isTool ? innerWords(args) : [] }, app) : [];
  return { entry, flags, args, env, ownNode: isTool, ...((isTool || companions.length > 0) && { companions }) };
}

function programStart([program = '', ...args]: string[], env: Start['env'], app: Package, refusal: Refusal): Start {
  const what = 'which the start script runs';
  if (program.includes('/') && !program.includes('node_modules/.bin/'))
    return { ...asCommand(existing(resolve(app.dir, program), what, app), what), args, env };
  const command = installedCommand(basename(program), app);
  if (command === undefined)
    throw refusal(`calls ${quote(program)}, which is neither node nor a command of an installed package`);
  const words = innerWords(args);
  checkArguments(words, app, refusal);
  const companions = companionsOf([command], { env, words: [basename(program), ...words] }, app);
  return { ...asCommand(command, what), args, env, ownNode: true, companions };
}

function scriptStart(app: Package, script: string): Start {
  const refusal: Refusal = (why) =>
    noEntry(
      `The start script, ${quote(script)}, ${why}. Do its other steps before the build, and give the file that Node runs in the end: ${GIVE_ENTRY}`,
    );
  const { env, words, skipped } = followScript(app, script, refusal);
  const start =
    words[0] === 'node' ? nodeStart(words.slice(1), env, app, refusal) : programStart(words, env, app, refusal);
  return { ...start, script, skipped };
}

const plainStart = (entry: string): Start => ({ entry, flags: [], args: [], env: {}, ownNode: false });

function mainStart(app: Package): Start {
  const { dir, manifest } = app;
  const exported = (): string[] => attempt(() => exportedPaths(app, '', ['node', 'import', 'require'])) ?? [];
  const given =
    manifest.main === undefined ? undefined : existing(join(dir, manifest.main), 'the main of package.json', app);
  const entry = given ?? [...exported(), join(dir, 'server.js')].map(scriptAt).find(Boolean);
  if (entry) return plainStart(entry);
  throw noEntry(
    `The package.json of ${quote(app.name)} has no bin, start script or main. Give the file that Node runs: ${GIVE_ENTRY}`,
  );
}

function startScriptOf({ manifest }: Package): string | undefined {
  const script = manifest.scripts?.start;
  return typeof script === 'string' && script.trim() !== '' ? script : undefined;
}

const hasBin = (app: Package): boolean => !!app.manifest.bin && commandsOf(app).size > 0;

/** A folder of commands may hold a server's chores, or shell scripts, so it counts only where it clearly is the app. */
function isFolderOfCommands(app: Package): boolean {
  const path = chosenCommand(app);
  if (path !== undefined) return isNodeScript(join(app.dir, path));
  return commandsOf(app).size > 0 && scriptAt(`${app.dir}/`) === undefined && app.manifest.exports === undefined;
}

/** Whether a script does no more than run this file. */
function runsJust(script: string, entry: string, app: Package): boolean {
  const { env = {}, words = [] } = scriptWords(script) ?? {};
  const [file, ...more] = words[0] === 'node' ? words.slice(1) : words;
  const isBare = file !== undefined && more.length === 0 && Object.keys(env).length === 0;
  return isBare && scriptAt(resolve(app.dir, file)) === entry;
}

function usualStart(app: Package): Start {
  const { dir, manifest } = app;
  const own = startScriptOf(app);
  const script = own ?? (isFile(join(dir, 'server.js')) ? DEFAULT_SCRIPT : undefined);
  if (hasBin(app)) {
    const start = commandStart(app, undefined);
    return script === undefined || runsJust(script, start.entry, app) ? start : { ...start, passedOver: script };
  }
  if (script === undefined) return isFolderOfCommands(app) ? commandStart(app, undefined) : mainStart(app);
  const lacksMain = manifest.main !== undefined && scriptAt(join(dir, manifest.main)) === undefined;
  return own !== undefined || lacksMain ? scriptStart(app, script) : { ...mainStart(app), passedOver: script };
}

/** `entry` is from the working folder, or else from the package's. */
export function startOf(app: Package, entry: string | undefined, bin: string | undefined): Start {
  if (entry !== undefined && bin !== undefined)
    throw boxError('ERR_USAGE', 'An entry file and --bin both say what starts. Give one.');
  if (entry === undefined) return bin === undefined ? usualStart(app) : commandStart(app, bin);
  const file =
    scriptAt(resolve(entry)) ?? scriptAt(resolve(app.dir, entry)) ?? existing(resolve(entry), 'the entry file', app);
  return isNodeScript(file) ? asCommand(file, 'the entry file') : plainStart(file);
}

/** Whether the package runs in a home unless it is told otherwise. */
export function isServer(app: Package, start: Start): boolean {
  return start.script !== undefined || (!!app.manifest.scripts?.start && !hasBin(app));
}
