// The loader: the one script that is injected into Node. It is the same for every app, so that base can be cached.
// It starts a bundle, starts a package, or stands in for Node.
import type { Box } from '../box/types.js';
import { selfPath, selfPayload } from '../find/self.js';
import { damaged } from '../payload/damage.js';
import { type Payload, payloadBox } from '../payload/payload.js';
import { nodeFs } from '../system/builtins.js';
import { messageOf } from '../system/errors.js';
import type { App } from './app.js';
import { nodeStep } from './as-node.js';
import { bundleApp, entryStep } from './bundle.js';
import { openBundledCode } from './bundled-code.js';
import { routeChildren } from './children.js';
import { forgetOtherApp, isCalledAsNode, NODE_ARGV0, PARENT } from './lineage.js';
import { type NodeCommand, parseNodeCommand } from './node-arguments.js';
import { type AppNotes, CODE_TREE, PACKAGE_TREE, PACKAGES_TREE } from './notes.js';
import { packageApp } from './package.js';
import { endWithLauncher, relaunch } from './relaunch.js';

const missingCode = (): Error => damaged(selfPath(), "the app's code is missing from it");

function treeOf(payload: Payload, name: string): Box {
  const box = payloadBox(payload, name, 'appended');
  if (!box) throw missingCode();
  return box;
}

/** In a worker thread, the app's main step is that of the worker's entry. */
function openApp(keySlot: string, loader: unknown, workerEntry: string | undefined): App {
  const key = keySlot.slice(-64);
  const payload = selfPayload(key.startsWith('-') ? undefined : Buffer.from(key, 'hex'));
  const notes = payload?.notes.app as AppNotes | undefined;
  if (!payload || !notes) throw missingCode();
  if ('package' in notes) {
    return packageApp(notes.package, treeOf(payload, PACKAGE_TREE), payloadBox(payload, PACKAGES_TREE, 'appended'));
  }
  const bundled = openBundledCode(payload, notes, treeOf(payload, CODE_TREE));
  const app = bundleApp(bundled, loader);
  return workerEntry === undefined ? app : { ...app, mainStep: () => entryStep(bundled, workerEntry, loader) };
}

/** What a process that Node has parsed its flags for is to run. They lose the one that only marked it. */
function parsedCommand(): NodeCommand {
  process.execArgv.splice(process.execArgv.indexOf(NODE_ARGV0), 1);
  endWithLauncher();
  return { ...parseNodeCommand(process.execArgv), rest: process.argv.slice(1) };
}

function chooseStep(app: App): () => void {
  if (process.argv0 === NODE_ARGV0) return nodeStep(parsedCommand(), app.scriptStep);
  if (!isCalledAsNode(app.isOwnFile, app.startsItself)) return app.mainStep();
  const args = process.argv.slice(2);
  const command = parseNodeCommand(args);
  if (command.flags.length > 0) return () => relaunch(args);
  process.argv.splice(1, Infinity, ...command.rest);
  return nodeStep(command, app.scriptStep);
}

/** Verifies and reads all that is needed to start, and gives the step that runs the app's own code. */
function prepare(keySlot: string, loader: unknown, workerEntry: string | undefined): () => void {
  forgetOtherApp();
  const app = openApp(keySlot, loader, workerEntry);
  const step = workerEntry === undefined ? chooseStep(app) : app.mainStep();
  if (app.isForNode) {
    process.env[PARENT] = selfPath();
    routeChildren(app.isForNode);
  }
  return step;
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
