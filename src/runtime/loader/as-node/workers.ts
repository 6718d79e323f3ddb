// A worker thread has a child_process of its own. So it first runs the loader again, and starts children as its parent does.
import type { WorkerOptions } from 'node:worker_threads';
import { toPath } from '../../system/paths.js';
import type { App } from './app.js';
import type { Starter } from './children.js';

/** What the loader is called with in a worker. */
export interface WorkerStart {
  starter: Starter;
  /** The script to run. Without one, the worker's own code follows. */
  file?: string;
  /** Whether that is a part of a bundle. */
  isInside?: boolean;
}

const LOADER_KEY = 'boxpack.loader';
/** What has to stay at the top of a script. */
const PROLOGUE = /^(?:#!.*\n)?(?:(?:\s|\/\/.*\n|\/\*[\s\S]*?\*\/)*(['"])use strict\1;?)?/;

/** One short line, so that the worker's own code keeps its line numbers. */
function callOfLoader(start: WorkerStart): string {
  const text = `process.getBuiltinModule('worker_threads').getEnvironmentData('${LOADER_KEY}')`;
  return `;process.getBuiltinModule('vm').runInThisContext(${text}, 'boxpack')(${JSON.stringify(start)});`;
}

/** Undefined for what Node is to refuse. */
function codeFor(script: unknown, isCode: boolean, starter: Starter, app: () => App): string | undefined {
  if (isCode) {
    return typeof script === 'string' ? script.replace(PROLOGUE, (top) => top + callOfLoader({ starter })) : undefined;
  }
  const { protocol, href } = Object(script) as Partial<URL>;
  if (protocol === 'data:') return `${callOfLoader({ starter })}import(${JSON.stringify(href)});`;
  const isPath = typeof script === 'string' && /^(?:\.\.?|[a-z]:)?[\\/]/i.test(script);
  const file = isPath || protocol === 'file:' ? toPath(script as string | URL) : undefined;
  return file && callOfLoader({ starter, file, isInside: app().hasInside(file) });
}

export function interceptWorkers(starter: Starter, app: () => App, loader: unknown): void {
  const threads = process.getBuiltinModule('node:worker_threads');
  threads.setEnvironmentData(LOADER_KEY, `(${loader})`);
  threads.Worker = class Worker extends threads.Worker {
    constructor(script: string | URL, options: WorkerOptions = {}) {
      const code = codeFor(script, !!options?.eval, starter, app);
      // Node reads inherited options too.
      super(code ?? script, code === undefined ? options : Object.create(options, { eval: { value: true } }));
    }
  };
}

/** Removes what only a worker of evaluated code has: a file can tell by these that it is not an ES module. */
export function forgetEvaluation(): void {
  for (const name of ['require', 'module', 'exports', '__filename', '__dirname'])
    Reflect.deleteProperty(globalThis, name);
  Reflect.deleteProperty(process, '_eval');
}
