import { HOME_MARK, type PackageNotes, type Word } from '../../payload/app-notes.js';
import { nodeFs, nodeModule, nodePath, nodeUrl } from '../../system/builtins.js';
import { boxError, quote } from '../../system/errors.js';
import { isAtOrBelow } from '../../system/paths.js';
import type { App } from '../as-node/app.js';
import { runFile } from '../as-node/as-node.js';
import { ROOT } from '../as-node/lineage.js';
import { envFilesOf, isNodeScript, parseNodeCommand } from '../as-node/node-arguments.js';
import { withNode } from '../as-node/node-on-path.js';
import { relaunch } from '../as-node/relaunch.js';
import type { PackageFiles } from './on-disk.js';

/** What Node, its libraries or the system's loader read before any script runs. */
const READ_AT_START = /^(?:NODE_(?!ENV$)|UV_|OPENSSL_|SSL_|LD_|DYLD_|LC_|LANG$|MALLOC_)/;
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

function setVariables({ env, isScript }: PackageNotes, root: string): void {
  const { delimiter, join } = nodePath();
  const commands = isScript ? [join(root, 'node_modules', '.bin')] : [];
  const path = process.env.PATH ?? (process.platform === 'win32' ? '' : '/usr/local/bin:/usr/bin:/bin');
  const asNpm = { INIT_CWD: process.cwd(), npm_package_json: join(root, 'package.json') };
  const PATH = withNode([...commands, path].filter(Boolean).join(delimiter));
  Object.assign(process.env, isScript && asNpm, { PATH, [ROOT]: root }, env);
}

function keepCompiledCode({ home }: PackageNotes, root: string): void {
  const Module = nodeModule() as CompileCache;
  if (!Module.enableCompileCache) return;
  Module.enableCompileCache(home === undefined ? `${root}.code` : nodePath().join(root, HOME_MARK, 'code'));
  setTimeout(() => Module.flushCompileCache?.(), STORE_CODE_AFTER_MS).unref();
}

function spell(word: Word, root: string): string {
  if (typeof word === 'string') return word;
  const path = nodePath().join(root, word.path);
  return word.before + (word.isUrl ? nodeUrl().pathToFileURL(path).href : path);
}

/** Node would end with a line that does not say where it looked. */
function checkEnvFiles(flags: string[]): void {
  for (const file of envFilesOf(parseNodeCommand(flags).flags)) {
    const path = nodePath().resolve(file);
    if (!nodeFs().existsSync(path))
      throw boxError('ENOENT', `The app reads its settings from ${quote(path)}, which does not exist. Make that file.`);
  }
}

export function packageApp({ notes, open, join }: PackageFiles): App {
  const { home } = notes;
  const inherited = process.env[ROOT];
  return {
    isOwnFile: (path) =>
      inherited !== undefined && isAtOrBelow(path, inherited) && nodeFs().existsSync(path) && isNodeScript(path),
    // The app was written for Node, so that is what it takes its executable for.
    isForNode: () => true,
    startsItself: false,
    mainStep() {
      const root = open(inherited);
      setVariables(notes, root);
      if (home !== undefined) enterHome(root);
      const entry = nodePath().join(root, notes.entry);
      const [flags = [], args = []] = [notes.flags, notes.args].map((words) => words.map((word) => spell(word, root)));
      process.argv.splice(2, 0, ...args);
      if (flags.length > 0 || Object.keys(notes.env).some((variable) => READ_AT_START.test(variable))) {
        checkEnvFiles(flags);
        return () => relaunch([...flags, entry, ...process.argv.slice(2)]);
      }
      keepCompiledCode(notes, root);
      return () => runFile(entry);
    },
    scriptStep(path) {
      // A child may outlive the app.
      if (inherited !== undefined) join(inherited);
      if (inherited !== undefined && isAtOrBelow(path, inherited)) keepCompiledCode(notes, inherited);
      return () => runFile(path);
    },
  };
}
