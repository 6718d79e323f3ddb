// The starter's side of `role.ts`: what each child of the app is told.
import { selfPath } from '../../find/self.js';
import { RUN } from '../../home/turn.js';
import { nodeFs, nodePath } from '../../system/builtins.js';
import { boxError } from '../../system/errors.js';
import { toPath } from '../../system/paths.js';
import type { App } from './app.js';
import type { Launch, Route } from './intercept.js';
import { buildStamp, type Order, orderOf, PARENT, ROOT } from './lineage.js';
import { parseNodeCommand } from './node-arguments.js';
import { hasNode, withNode } from './node-on-path.js';
import { argvAsNode, COMMON_OPENER } from './start-flags.js';

/** What a process knows of itself as it starts. It is plain data, which its worker threads get too. */
export interface Starter {
  /** What a child needs in order to find the app, whichever environment it is given. */
  family: Record<string, string | undefined>;
  /** The names that the app has for its executable as Node. */
  paths: string[];
  /** The variables that named the executable before the app ran, such as a shell's `_`. */
  ambient: string[];
  argv0: string;
  build: string | undefined;
  builtIn: string[];
  restarts: number;
}

type Routed = ReturnType<Route>;

const MOST_RESTARTS = 10;
/** An app that starts itself later than this is at work, and not in a loop. */
const STARTING_SECONDS = 10;
const LONGEST_LINE = 4096;

/** What follows a path where a text has it as a whole word: `/srv/shop-home` does not name `/srv/shop`. */
function textAfter(text: string, paths: string[]): string | undefined {
  const spellings = paths.flatMap((path) => [path, path.replaceAll('\\', '\\\\')]);
  const rests = spellings.flatMap((path) =>
    text.split(path).flatMap((_, at, parts) => (at > 0 ? parts.slice(at).join(path) : [])),
  );
  return rests.find((rest) => /^(?:$|[\s"'\\;&|)`<>^])/.test(rest));
}

export function describeStarter(builtIn: string[], restarts: number): Starter {
  const { env, argv0, execPath } = process;
  const paths = [...new Set([execPath, selfPath(), process.argv[0] as string, ...(argv0[0] === '-' ? [argv0] : [])])];
  const ambient = [PARENT, '_', 'SUDO_COMMAND', ...Object.keys(env).filter((name) => env[name]?.includes(execPath))];
  const family = { [PARENT]: selfPath(), [ROOT]: env[ROOT], [RUN]: env[RUN] };
  return { family, paths, ambient, argv0, build: buildStamp(), builtIn, restarts };
}

/** Counts the starts of the app by itself, one inside the other. */
function restartsAfter({ restarts }: Starter): number {
  const count = process.uptime() < STARTING_SECONDS ? restarts + 1 : 0;
  if (count <= MOST_RESTARTS) return count;
  throw boxError(
    'ELOOP',
    `The app has started itself ${MOST_RESTARTS} times in a row, with arguments that name no script for Node. If they are meant for Node, build it with: boxpack build ENTRY --package .`,
  );
}

/** The order for a program that is handed the executable, in its command line or in a variable of the app's making. */
function handedOver(starter: Starter, { file, args, env }: Launch): Order | undefined {
  const { paths, ambient, build } = starter;
  const isHanded = ([name, value]: [string, unknown]): boolean =>
    !ambient.includes(name) && textAfter(String(value), paths) !== undefined;
  if (Object.entries(env).some(isHanded)) return { as: 'either', build };
  const line = textAfter([file, ...args].join(' '), paths);
  if (line === undefined) return undefined;
  const spellsOut = /\w/.test(line) && !/[$%*?`]|xargs/.test(line) && line.length < LONGEST_LINE;
  const isShell = /(?:^|[\\/])(?:\w*sh|cmd(?:\.exe)?)$/i.test(file);
  return { as: 'either', build, line: isShell && spellsOut ? line : undefined, restarts: restartsAfter(starter) };
}

/** After the executable was replaced, in a form that every release understands. */
function toOtherBuild(app: App, { args, env, isFork }: Launch): Routed {
  const file = selfPath();
  const { rest, code } = parseNodeCommand(args);
  const start = isFork || code !== undefined ? undefined : app.startNamed(rest);
  if (!start) return { env, program: { file, argv: [COMMON_OPENER, ...args] } };
  const argv0 = start.name ?? nodePath().basename(file);
  return { env, program: { file, argv: [argv0, ...(start.isWhole ? rest : start.args)] } };
}

function toNode(starter: Starter, app: App, launch: Launch): Routed {
  const { args, env } = launch;
  const isReplaced = starter.build !== undefined && starter.build !== buildStamp(selfPath());
  if (isReplaced) return toOtherBuild(app, launch);
  return {
    env: { ...env, ...orderOf({ as: 'node' }) },
    program: { file: selfPath(), argv: argvAsNode(starter.builtIn, args, env.NODE_OPTIONS) },
  };
}

/** The first release keeps a home only from a parent at its own path, and is the app only when called by name. */
function toSuccessor({ file, args, env }: Launch): Routed {
  return {
    env: { ...env, [PARENT]: nodeFs().realpathSync.native(file) },
    program: { file, argv: [nodePath().basename(file), ...args] },
  };
}

const pathKeyOf = (env: NodeJS.ProcessEnv): string =>
  (process.platform === 'win32' && Object.keys(env).find((name) => name.toUpperCase() === 'PATH')) || 'PATH';

export function routeFor(starter: Starter, app: () => App): Route {
  return (given) => {
    const { file, args, cwd, isFork } = given;
    const key = pathKeyOf(given.env);
    const path = given.env[key];
    const env = { ...given.env, ...starter.family, [key]: path === undefined ? path : withNode(path) };
    const launch = { ...given, env };
    // Windows starts no node.cmd without a shell.
    if (/^node(?:\.exe)?$/.test(file) && !hasNode(path ?? process.env.PATH ?? ''))
      return toNode(starter, app(), launch);
    if (starter.paths.includes(file)) {
      if (app().isForNode(args, cwd ? toPath(cwd) : '.', isFork)) return toNode(starter, app(), launch);
      return { env: { ...env, ...orderOf({ as: 'app', restarts: restartsAfter(starter) }) } };
    }
    if (nodePath().isAbsolute(file) && app().sharesHome(file)) return toSuccessor(launch);
    const order = handedOver(starter, given);
    if (order) return { env: { ...env, ...orderOf(order) } };
    // Any other program gets the environment that it was given, unless it may find this executable as `node`.
    return { env: env[key] === path ? given.env : env };
  };
}
