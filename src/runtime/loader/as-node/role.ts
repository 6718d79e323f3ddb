// Whether this process is the app, or stands in for Node. Whoever starts it says so, in an `Order`.
//
//   started by                                    says                 is
//   the app, through child_process                'node' or 'app'      that
//   itself, for Node's flags                      'node'               Node
//   the name `node` on PATH                       that name, 'node'    Node
//   a program that was handed process.execPath    'either'             Node, if it is called by a path and the arguments read so
//   the app, in a build that this one replaced    a flag in argv[0]    Node
//   any other descendant of the app               nothing              Node, for a script of the app or one whose #! names it
//   anyone else                                   nothing              the app
//
// In the last three rows, and for 'either' from another build, the app's own entry as the script means the app. That is
// `process.execPath process.argv[1]`, from a service file or from an app that has replaced its executable.
import { selfPath } from '../../find/self.js';
import { nodePath } from '../../system/builtins.js';
import type { App, AppStart } from './app.js';
import { buildStamp, descendsFromApp, type Order } from './lineage.js';
import { firstLine, hasOnlyNodeFlags, looksLikeNode, parseNodeCommand } from './node-arguments.js';
import type { Flags } from './start-flags.js';

/** A command line for Node: the words of its flags, and what follows them. */
export interface NodeStart {
  flags: string[];
  rest: string[];
}

export type Role = { app: AppStart } | { node: NodeStart };

const isNamedNode = (path: string): boolean => nodePath().basename(path) === 'node';

function nodeStart(args: string[]): NodeStart {
  const { flags, rest } = parseNodeCommand(args);
  return { flags: flags.flatMap(({ words }) => words), rest };
}

/** A script that the same line runs sees the order too, and may call the app on a file of the user's. */
function isInLine({ rest: [script] }: NodeStart, line: string | undefined): boolean {
  return (
    script === undefined || line === undefined || line.replace(/["'\\]/g, '').includes(nodePath().basename(script))
  );
}

/** The one guess, for a starter that could not say. To run a user's input as code is the worse mistake. */
function seemsForNode(app: App, args: string[], order: Order | undefined): boolean {
  const start = nodeStart(args);
  if (order && isInLine(start, order.line))
    return (!app.startsItself && hasOnlyNodeFlags(args)) || looksLikeNode(args, '.', app.isOwnFile);
  const [script] = start.rest;
  if (script === undefined || !descendsFromApp()) return false;
  const isOwn = nodePath().isAbsolute(script) && app.isOwnFile(nodePath().resolve(script));
  return isOwn || `${firstLine(script)} `.startsWith(`#!${process.execPath} `);
}

export function roleOf(app: App, order: Order | undefined, { given }: Flags): Role {
  if (given) {
    const node = { flags: given, rest: process.argv.slice(1) };
    // A fork is one of its parent's workers, and stays on its parent's files.
    const successor = order || process.send ? undefined : app.startNamed(node.rest);
    return successor ? { app: successor } : { node };
  }
  const args = process.argv.slice(2);
  const isNodeOnPath = isNamedNode(process.argv0) && !isNamedNode(selfPath());
  if (order?.as === 'node' || isNodeOnPath) return { node: nodeStart(args) };
  const isByName = nodePath().basename(process.argv0) === process.argv0;
  const handed = order?.as === 'either' && !isByName ? order : undefined;
  const isReplaced = handed !== undefined && handed.build !== buildStamp();
  const named = handed && !isReplaced ? undefined : app.startNamed(isReplaced ? nodeStart(args).rest : args);
  if (named) return { app: named };
  if (order?.as !== 'app' && seemsForNode(app, args, handed)) return { node: nodeStart(args) };
  return { app: { args, name: order?.name } };
}
