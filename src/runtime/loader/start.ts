import { selfPath } from '../find/self.js';
import { nodeFs } from '../system/builtins.js';
import { messageOf } from '../system/errors.js';
import type { App } from './as-node/app.js';
import { nodeStep } from './as-node/as-node.js';
import { routeChildren } from './as-node/children.js';
import { forgetOtherApp, isCalledAsNode, NODE_ARGV0, PARENT, RESTARTS, takeVariable } from './as-node/lineage.js';
import { type NodeCommand, parseNodeCommand } from './as-node/node-arguments.js';
import { endWithLauncher, relaunch } from './as-node/relaunch.js';

/** What a process that Node has parsed its flags for is to run. They lose the one that only marked it. */
function parsedCommand(): NodeCommand {
  process.execArgv.splice(process.execArgv.indexOf(NODE_ARGV0), 1);
  endWithLauncher();
  return { ...parseNodeCommand(process.execArgv), rest: process.argv.slice(1) };
}

function chooseStep(app: App): () => void {
  if (process.argv0 === NODE_ARGV0) return nodeStep(parsedCommand(), app.scriptStep);
  if (!isCalledAsNode(app.isOwnFile, app.startsItself)) return app.mainStep();
  // Only starts of the app itself count towards a loop.
  takeVariable(RESTARTS);
  const args = process.argv.slice(2);
  const command = parseNodeCommand(args);
  if (command.flags.length > 0) return () => relaunch(args);
  process.argv.splice(1, Infinity, ...command.rest);
  return nodeStep(command, app.scriptStep);
}

/** Verifies and reads all that is needed to start, and gives the step that runs the app's own code. */
function prepare(open: () => App, isWorker: boolean): () => void {
  forgetOtherApp();
  const app = open();
  const step = isWorker ? app.mainStep() : chooseStep(app);
  if (app.isForNode) {
    process.env[PARENT] = selfPath();
    routeChildren(app.isForNode);
  }
  return step;
}

export function startApp(open: () => App, isWorker = false): void {
  let run: () => void;
  try {
    run = prepare(open, isWorker);
  } catch (error) {
    if (isWorker) throw error;
    const { code = 'error' } = error as { code?: string };
    nodeFs().writeSync(2, `${code}: ${messageOf(error)}\n`);
    process.exit(1);
  }
  run();
}
