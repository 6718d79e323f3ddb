// Starts a bundle: the app's own, or that of a file which it runs as a worker or a child.
import type { WorkerOptions } from 'node:worker_threads';
import { nodeFs, nodePath } from '../../system/builtins.js';
import { boxError, quote } from '../../system/errors.js';
import { toPath } from '../../system/paths.js';
import type { App } from '../as-node/app.js';
import { evaluateModule, runFile } from '../as-node/as-node.js';
import type { IsForNode } from '../as-node/children.js';
import { looksLikeNode, parseNodeCommand } from '../as-node/node-arguments.js';
import type { BundledCode } from './bundled-code.js';
import { createModuleSystem, isCarriedFile, PACKAGE_ADVICE, resolveCarriedFromBundle } from './modules.js';
import { mapStackTraces } from './stack-traces.js';

/** A worker of an entry runs the loader again, and is told which entry to start. */
function routeWorkers(bundled: BundledCode, loaderSource: string): void {
  const threads = process.getBuiltinModule('node:worker_threads');
  const Original = threads.Worker;
  threads.Worker = class Worker extends Original {
    constructor(file: string | URL, options: WorkerOptions = {}) {
      const isPath = !options.eval && (typeof file === 'string' || file?.protocol === 'file:');
      const entry = isPath ? bundled.entryAt(toPath(file)) : undefined;
      const start = `(${loaderSource})(${JSON.stringify(entry)})`;
      super(entry === undefined ? file : start, entry === undefined ? options : { ...options, eval: true });
    }
  };
}

export function entryStep(bundled: BundledCode, entry: string, loader: unknown): () => void {
  if (bundled.startsOthers) routeWorkers(bundled, String(loader));
  const bundle = new Map(bundled.entries).get(entry) as string;
  const code = bundled.code.readFileSync(bundle, 'utf8');
  const bundlePath = nodePath().join(bundled.pathOf(''), bundle);
  process.argv[1] = bundled.pathOf(entry);
  Object.defineProperty(globalThis, '__boxpack', { value: createModuleSystem(bundled, entry) });
  resolveCarriedFromBundle(bundled);
  mapStackTraces(bundlePath, () => bundled.code.readFileSync(`${bundle}.map`, 'utf8'));
  return () => evaluateModule(code, bundlePath);
}

export function bundleApp(bundled: BundledCode, loader: unknown): App {
  const isOwnFile = (path: string): boolean => bundled.entryAt(path) !== undefined || isCarriedFile(bundled, path);
  let ownArguments: string | undefined;

  const isForNode: IsForNode = (args, cwd, isFork) => {
    // An app that passes on what its user typed means itself.
    if (!isFork && args.join('\0') === ownArguments) return false;
    const { rest, code } = parseNodeCommand(args);
    if (!isFork || code !== undefined) return looksLikeNode(args, cwd, isOwnFile);
    const [first = ''] = rest;
    const script = nodePath().resolve(cwd, first);
    if (first && (isOwnFile(script) || [script, `${script}.js`].some(nodeFs().existsSync))) return true;
    if (!nodePath().isAbsolute(first) && !/\.[cm]?[jt]s$/.test(first)) return false;
    throw boxError(
      'MODULE_NOT_FOUND',
      `${quote(first)} is not in this executable. Spell its path out where fork is called. ${PACKAGE_ADVICE}`,
    );
  };

  return {
    isOwnFile,
    isForNode: bundled.startsOthers ? isForNode : undefined,
    startsItself: true,
    mainStep() {
      ownArguments = process.argv.slice(2).join('\0');
      return entryStep(bundled, '', loader);
    },
    scriptStep(path) {
      const entry = bundled.entryAt(path);
      return entry === undefined ? () => runFile(path) : entryStep(bundled, entry, loader);
    },
  };
}
