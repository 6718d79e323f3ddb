// A start: what this process is, the step that runs it, and how it starts others.
import { selfPath } from '../find/self.js';
import { nodeFs } from '../system/builtins.js';
import { messageOf } from '../system/errors.js';
import type { App, AppStart, Step } from './as-node/app.js';
import { nodeStep, runFile } from './as-node/as-node.js';
import { describeStarter, routeFor, type Starter } from './as-node/children.js';
import { interceptChildren } from './as-node/intercept.js';
import { PARENT, takeOrder } from './as-node/lineage.js';
import { parseNodeCommand } from './as-node/node-arguments.js';
import { prepareRelaunch, takeOver } from './as-node/relaunch.js';
import { type NodeStart, roleOf } from './as-node/role.js';
import { areInForce, takeFlags } from './as-node/start-flags.js';
import { resolveUserFlags, userFlags } from './as-node/user-flags.js';
import { whenLoaded } from './as-node/when-loaded.js';
import { forgetEvaluation, interceptWorkers, type WorkerStart } from './as-node/workers.js';

/** One way to build, as its script gives it. */
export interface Way {
  /** Verifies and reads all that is needed to start. */
  open(): App;
  /** This whole script, which a worker thread runs again. */
  loader: unknown;
}

/** The step that runs the app's code in this process, or one that starts another for it. */
type Plan = { here: Step } | { again: () => Promise<void> | void };

function fail(error: unknown): never {
  const { code = 'error' } = error as { code?: string };
  nodeFs().writeSync(2, `${code}: ${messageOf(error)}\n`);
  process.exit(1);
}

function planApp(app: App, start: AppStart, builtIn: string[]): Plan {
  const added = userFlags();
  const relaunch = added.length === 0 && app.isReadyFor(start) ? undefined : prepareRelaunch(builtIn);
  const { flags, script, args } = app.enter(start);
  process.argv.splice(1, Infinity, script, ...args);
  if (!relaunch) return { here: app.scriptStep(script) };
  return {
    again: async () => relaunch([...flags, ...(await resolveUserFlags(added, app.folders))], [script, ...args]),
  };
}

function planNode(app: App, { flags, rest }: NodeStart, builtIn: string[]): Plan {
  const relaunch = areInForce(flags) ? undefined : prepareRelaunch(builtIn);
  app.join();
  if (relaunch) return { again: () => relaunch(flags, rest) };
  process.argv.splice(1, Infinity, ...rest);
  return { here: nodeStep({ ...parseNodeCommand(flags), rest }, app.scriptStep) };
}

function routeOthers(starter: Starter, app: () => App, loader: unknown): void {
  whenLoaded({
    child_process: () => interceptChildren(routeFor(starter, app)),
    worker_threads: () => interceptWorkers(starter, app, loader),
  });
}

function prepare({ open, loader }: Way): Step {
  const [order, flags] = [takeOrder(), takeFlags()];
  if (order) takeOver(order);
  const app = open();
  const role = roleOf(app, order, flags);
  const plan = 'app' in role ? planApp(app, role.app, flags.builtIn) : planNode(app, role.node, flags.builtIn);
  if (app.startsOthers) process.env[PARENT] = selfPath();
  if ('again' in plan) return () => void Promise.resolve().then(plan.again).catch(fail);
  // Only starts of the app itself count towards a loop.
  const restarts = 'app' in role ? (order?.restarts ?? 0) : 0;
  if (app.startsOthers) routeOthers(describeStarter(flags.builtIn, restarts), () => app, loader);
  return plan.here;
}

function startWorker({ open, loader }: Way, { starter, file, isInside }: WorkerStart): void {
  let opened: App | undefined;
  const app = (): App => (opened ??= open());
  takeFlags(starter.argv0);
  routeOthers(starter, app, loader);
  if (file === undefined) return;
  forgetEvaluation();
  if (isInside) app().scriptStep(file)();
  else runFile(file);
}

export function startApp(way: Way, worker: WorkerStart | undefined): void {
  if (worker) {
    startWorker(way, worker);
    return;
  }
  let run: Step;
  try {
    run = prepare(way);
  } catch (error) {
    fail(error);
  }
  run();
}
