// Workers and child processes of the app's own files. Each runs the loader again, and is told which entry to start.
import type { WorkerOptions } from 'node:worker_threads';
import { selfPath } from '../find/self.js';
import { nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { toPath } from '../system/paths.js';
import type { App } from './app.js';
import { isCarriedFile } from './modules.js';

/** Set for a child whose first argument is the file to run. */
export const CHILD_VARIABLE = 'BOXPACK_CHILD';

/** What `spawn`, `execFile` and `fork` all pass on. */
interface SpawnRequest {
  file: string;
  args: string[];
  envPairs: string[];
  stdio?: unknown;
}

export function isRunnable(app: App, path: string): boolean {
  return app.entryAt(toPath(path)) !== undefined || isCarriedFile(app, path);
}

function routeWorkers(app: App, loaderSource: string): void {
  const threads = process.getBuiltinModule('node:worker_threads');
  const Original = threads.Worker;
  threads.Worker = class Worker extends Original {
    constructor(file: string | URL, options: WorkerOptions = {}) {
      const isPath = !options.eval && (typeof file === 'string' || file?.protocol === 'file:');
      const entry = isPath ? app.entryAt(toPath(file)) : undefined;
      const start = `(${loaderSource})(${JSON.stringify(entry)})`;
      super(entry === undefined ? file : start, entry === undefined ? options : { ...options, eval: true });
    }
  };
}

function routeChildren(app: App): void {
  const prototype = process.getBuiltinModule('node:child_process').ChildProcess.prototype as unknown as {
    spawn(request: SpawnRequest): unknown;
  };
  const { spawn } = prototype;
  prototype.spawn = function (request) {
    if (request.file !== process.execPath) return spawn.call(this, request);
    const [program = '', ...rest] = request.args;
    // A fork puts Node's own flags first, and a single executable takes none.
    const isFork = Array.isArray(request.stdio) && request.stdio.includes('ipc');
    const args = isFork
      ? rest.slice(
          Math.max(
            0,
            rest.findIndex((arg) => !arg.startsWith('-')),
          ),
        )
      : rest;
    const [script = ''] = args;
    if (isRunnable(app, script)) {
      const envPairs = [...request.envPairs, `${CHILD_VARIABLE}=1`];
      return spawn.call(this, { ...request, file: selfPath(), args: [program, ...args], envPairs });
    }
    if (isFork && (nodePath().isAbsolute(script) || /\.[cm]?[jt]s$/.test(script))) {
      throw boxError(
        'MODULE_NOT_FOUND',
        `${quote(script)} is not in this executable. Spell its path out where fork is called, or give the execPath of a Node.`,
      );
    }
    return spawn.call(this, request);
  };
}

export function routeOwnFiles(app: App, loaderSource: string): void {
  routeWorkers(app, loaderSource);
  routeChildren(app);
}
