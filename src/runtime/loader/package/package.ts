// Starts a package: its files on disk, the variables and the working folder that it would have, and Node's own loader.
import { readableSelf } from '../../find/self.js';
import { isHomeOf } from '../../home/owner.js';
import { type PackageNotes, READ_AT_START, type Word } from '../../payload/app-notes.js';
import { nodeFs, nodeModule, nodePath, nodeUrl } from '../../system/builtins.js';
import { boxError, quote } from '../../system/errors.js';
import { isAtOrBelow, workingFolder } from '../../system/paths.js';
import type { App, AppStart, MainLine } from '../as-node/app.js';
import { runFile } from '../as-node/as-node.js';
import { descendsFromApp, forgetOtherApp, ROOT } from '../as-node/lineage.js';
import { envFilesOf, parseNodeCommand } from '../as-node/node-arguments.js';
import { withFolder, withNode } from '../as-node/node-on-path.js';
import { areInForce } from '../as-node/start-flags.js';
import {
  calledName,
  commandNamed,
  commandsFolder,
  namedEntry,
  readNamedEntry,
  scratchOf,
  showLinkInArgv,
} from './commands.js';
import type { PackageFiles } from './on-disk.js';
import { entryAt, isBuildOf, isOwnScript } from './own-paths.js';

/** By then a server has loaded its code. One that is stopped by a signal would else never store it. */
const STORE_CODE_AFTER_MS = 5000;

interface CompileCache {
  enableCompileCache?(dir: string): unknown;
  flushCompileCache?(): void;
}

function enterHome(root: string): void {
  process.chdir(root);
  if (process.platform !== 'win32') process.env.PWD = root;
  if (process.env.BOXPACK_HOME) process.env.BOXPACK_HOME = root;
}

function pathFor(notes: PackageNotes, root: string): string {
  const given = process.env.PATH ?? (process.platform === 'win32' ? '' : '/usr/local/bin:/usr/bin:/bin');
  const withOwnNode = withNode(given, notes.ownNode);
  const path = notes.isScript
    ? withFolder(withOwnNode, nodePath().join(root, 'node_modules', '.bin'), true)
    : withOwnNode;
  const commands = commandsFolder(notes, root);
  return commands === undefined ? path : withFolder(path, commands);
}

function setVariables(notes: PackageNotes, root: string): void {
  const asNpm = notes.isScript && {
    INIT_CWD: workingFolder() ?? process.env.PWD ?? root,
    npm_package_json: nodePath().join(root, 'package.json'),
  };
  Object.assign(process.env, asNpm, { PATH: pathFor(notes, root), [ROOT]: root }, notes.env);
}

function keepCompiledCode(notes: PackageNotes, root: string): void {
  const Module = nodeModule() as CompileCache;
  if (!Module.enableCompileCache) return;
  Module.enableCompileCache(scratchOf(notes, root));
  setTimeout(() => Module.flushCompileCache?.(), STORE_CODE_AFTER_MS).unref();
}

function spell(words: Word[], root: string): string[] {
  return words.map((word) => {
    if (typeof word === 'string') return word;
    const path = nodePath().join(root, word.path);
    return word.before + (word.isUrl ? nodeUrl().pathToFileURL(path).href : path);
  });
}

/** Node would end with a line that does not say where it looked. */
function checkEnvFiles(flags: string[]): void {
  for (const file of envFilesOf(parseNodeCommand(flags).flags)) {
    const path = nodePath().resolve(file);
    if (!nodeFs().existsSync(path))
      throw boxError('ENOENT', `The app reads its settings from ${quote(path)}, which does not exist. Make that file.`);
  }
}

/** The home of the run that wrote the command line or that this one descends from, be it of any build at any path. */
function inheritedHome(notes: PackageNotes, start: AppStart): string | undefined {
  const ancestors = process.env[ROOT];
  const isSameApp = isHomeOf(notes.name, ancestors);
  if (!isSameApp) forgetOtherApp();
  if (isHomeOf(notes.name, start.root)) return start.root;
  return isSameApp ? ancestors : undefined;
}

function enter(files: PackageFiles, start: AppStart): MainLine {
  const { notes } = files;
  const name = start.name ?? calledName();
  const root = files.open(inheritedHome(notes, start));
  showLinkInArgv(notes, name);
  setVariables(notes, root);
  if (notes.home !== undefined) enterHome(root);
  const flags = spell(commandNamed(notes, name).flags, root);
  checkEnvFiles(flags);
  const script = namedEntry(notes, root, name);
  return { flags, script, args: [...(start.isWhole ? [] : spell(notes.args, root)), ...start.args] };
}

function startNamed(notes: PackageNotes, [script = '', ...args]: string[]): AppStart | undefined {
  const entry = entryAt(notes, script);
  if (!entry) return undefined;
  const ofScript = spell(notes.args, entry.root ?? '');
  const isWhole = !ofScript.every((word, at) => args[at] === word);
  return { ...entry, args: isWhole ? args : args.slice(ofScript.length), isWhole };
}

function isReadyFor(notes: PackageNotes, { name = calledName() }: AppStart): boolean {
  const isLacking = ([variable, value]: [string, string]): boolean =>
    READ_AT_START.test(variable) && process.env[variable] !== value;
  return areInForce(spell(commandNamed(notes, name).flags, '')) && !Object.entries(notes.env).some(isLacking);
}

/** `files` opens the executable, which a worker thread need not do, and a process under --permission may not. */
export function packageApp(files: () => PackageFiles): App {
  const notes = (): PackageNotes => files().notes;
  const root = (): string | undefined => (process.permission ? undefined : process.env[ROOT]);
  return {
    startsItself: false,
    startsOthers: true,
    isOwnFile: (path) => root() !== undefined && isOwnScript(notes(), root() as string, path),
    hasInside: () => false,
    startNamed: (words) => startNamed(notes(), words),
    // The app was written for Node, so that is what it takes its executable for.
    isForNode: () => true,
    sharesHome: (file) => isBuildOf(notes, file),
    isReadyFor: (start) => isReadyFor(notes(), start),
    enter: (start) => enter(files(), start),
    folders: () => [root() ?? ''],
    join() {
      if (!descendsFromApp()) forgetOtherApp();
      // A pinned key is checked in every process that may read the executable.
      if (process.permission?.has('fs.read', readableSelf()) === false) return;
      const { join } = files();
      if (root() !== undefined) join(root() as string);
    },
    scriptStep(path) {
      const file = readNamedEntry(path) ? nodeFs().readlinkSync(path) : path;
      if (root() !== undefined && isAtOrBelow(file, root() as string)) keepCompiledCode(notes(), root() as string);
      return () => runFile(file, path);
    },
  };
}
