// The loader: the one script that is injected into Node. It is the same for every app, so that base can be cached.
import { nodeFs, nodePath } from '../system/builtins.js';
import { messageOf } from '../system/errors.js';
import { toPath } from '../system/paths.js';
import { type App, openApp } from './app.js';
import { CHILD_VARIABLE, isRunnable, routeOwnFiles } from './children.js';
import { createModuleSystem, evaluateModule, resolveCarriedFromBundle, runFile } from './modules.js';
import { mapStackTraces } from './stack-traces.js';

/** The file that a parent asked this process to run, which is taken off the arguments. */
function childScript(app: App): string | undefined {
  if (process.env[CHILD_VARIABLE] === undefined) return undefined;
  delete process.env[CHILD_VARIABLE];
  return isRunnable(app, process.argv[2] ?? '') ? toPath(process.argv.splice(2, 1)[0] as string) : undefined;
}

/** Verifies and reads all that is needed to start, and gives the step that runs the app's own code. */
function prepare(keySlot: string, loader: unknown, workerEntry: string | undefined): () => void {
  const key = keySlot.slice(-64);
  const app = openApp(key.startsWith('-') ? undefined : Buffer.from(key, 'hex'));
  const script = workerEntry === undefined ? childScript(app) : undefined;
  const entry = workerEntry ?? (script === undefined ? '' : app.entryAt(script));
  if (app.startsOthers) routeOwnFiles(app, String(loader));
  if (entry === undefined) return () => runFile(script as string);

  const bundle = new Map(app.entries).get(entry) as string;
  const code = app.code.readFileSync(bundle, 'utf8');
  const bundlePath = nodePath().join(app.pathOf(''), bundle);
  process.argv[1] = app.pathOf(entry);
  Object.defineProperty(globalThis, '__boxpack', { value: createModuleSystem(app, entry) });
  resolveCarriedFromBundle(app);
  mapStackTraces(bundlePath, () => app.code.readFileSync(`${bundle}.map`, 'utf8'));
  return () => evaluateModule(code, bundlePath);
}

/** `keySlot` ends in the pinned key, which `build` writes into the executable. `loader` is the script, for workers. */
export function start(keySlot: string, loader: unknown, workerEntry?: string): void {
  let run: () => void;
  try {
    run = prepare(keySlot, loader, workerEntry);
  } catch (error) {
    if (workerEntry !== undefined) throw error;
    const { code = 'error' } = error as { code?: string };
    nodeFs().writeSync(2, `${code}: ${messageOf(error)}\n`);
    process.exit(1);
  }
  run();
}
