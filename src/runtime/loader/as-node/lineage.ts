// What a process of an app tells the next one, through its argv[0] and its environment.
import { selfPath } from '../../find/self.js';
import { nodePath } from '../../system/builtins.js';
import { hasOnlyNodeFlags, looksLikeNode, parseNodeCommand } from './node-arguments.js';

/**
 * A single executable parses no flags, because it puts its argv[0] where a script would stand. If that is itself a
 * flag, parsing goes on. This one changes nothing, so it also marks a process that is to act as Node.
 */
export const NODE_ARGV0 = '--no-trace-warnings';

/** The executable of the app that this process descends from. */
export const PARENT = 'BOXPACK_PARENT';
/** Where that app's package lies. */
export const ROOT = 'BOXPACK_ROOT';
/** Set by the `node.cmd` that stands in for a missing Node on Windows. */
export const AS_NODE = 'BOXPACK_AS_NODE';
/** The process that only waits for this one. */
export const LAUNCHER = 'BOXPACK_LAUNCHER';
/** How many times in a row the app has started itself as soon as it was started. */
export const RESTARTS = 'BOXPACK_RESTARTS';

/** Reads a variable that is meant for this process alone. */
export function takeVariable(name: string): string | undefined {
  const value = process.env[name];
  delete process.env[name];
  return value;
}

function descendsFromApp(): boolean {
  return process.env[PARENT] === selfPath();
}

/** Another app that starts this one passes on its own folder and home, which are not this one's. */
export function forgetOtherApp(): void {
  if (descendsFromApp()) return;
  const root = takeVariable(ROOT);
  if (root !== undefined && process.env.BOXPACK_HOME === root) delete process.env.BOXPACK_HOME;
}

/**
 * Whether this process stands in for Node, though it has not parsed its flags: it was started by a shell, a shebang
 * line or a worker thread. A user who starts the app from outside always reaches the app.
 */
export function isCalledAsNode(isOwnFile: (path: string) => boolean, startsItself: boolean): boolean {
  const isNamedNode = (path: string): boolean => nodePath().basename(path) === 'node';
  if (takeVariable(AS_NODE) !== undefined || (isNamedNode(process.argv0) && !isNamedNode(selfPath()))) return true;
  if (!descendsFromApp()) return false;
  const args = process.argv.slice(2);
  if (process.argv0 === process.execPath)
    return (!startsItself && hasOnlyNodeFlags(args)) || looksLikeNode(args, '.', isOwnFile);
  // Called by its name, as a command that the app runs may call it, it is the app.
  const [script] = parseNodeCommand(args).rest;
  return script !== undefined && isOwnFile(nodePath().resolve(script));
}
