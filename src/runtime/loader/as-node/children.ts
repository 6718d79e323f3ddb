// Child processes of the app. One that is to be Node is this executable again, told to act as Node.
import { selfPath } from '../../find/self.js';
import { nodeModule } from '../../system/builtins.js';
import { boxError } from '../../system/errors.js';
import { toPath } from '../../system/paths.js';
import { NODE_ARGV0, PARENT, RESTARTS, ROOT, takeVariable } from './lineage.js';
import { hasNode, withNode } from './node-on-path.js';

/** Whether the arguments with which the app starts its own executable are for Node, and not for the app. */
export type IsForNode = (args: string[], cwd: string, isFork: boolean) => boolean;

interface Launch {
  file: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  cwd: string | URL | undefined;
  isFork: boolean;
}

/** What `spawn`, `exec`, `execFile` and `fork` all pass on. */
interface SpawnRequest {
  file: string;
  args: string[];
  envPairs: string[];
  cwd?: string;
  stdio?: unknown;
}

interface SyncOptions {
  env?: NodeJS.ProcessEnv;
  cwd?: string | URL;
  shell?: boolean | string;
}

type SyncCall = (file: string, ...rest: unknown[]) => unknown;
type Route = (launch: Launch) => { env: NodeJS.ProcessEnv; isNode: boolean };

const MOST_RESTARTS = 10;
/** An app that starts itself later than this is at work, and not in a loop. */
const STARTING_SECONDS = 10;

/** Counts the starts of the app by itself, one inside the other. */
function restartsAfter(earlier: number): string {
  const count = process.uptime() < STARTING_SECONDS ? earlier + 1 : 0;
  if (count <= MOST_RESTARTS) return String(count);
  throw boxError(
    'ELOOP',
    `The app has started itself ${MOST_RESTARTS} times in a row, with arguments that name no script for Node. If they are meant for Node, build it with: boxpack build ENTRY --package .`,
  );
}

function createRoute(isForNode: IsForNode): Route {
  const restarts = Number(takeVariable(RESTARTS) ?? 0);
  const family = { [PARENT]: selfPath(), [ROOT]: process.env[ROOT] };
  return ({ file, args, cwd, isFork, ...launch }) => {
    const env = { ...launch.env };
    const key = Object.keys(env).find((name) => (process.platform === 'win32' ? name.toUpperCase() : name) === 'PATH');
    const path = key && env[key];
    // Windows starts no node.cmd without a shell.
    const isMissingNode = /^node(?:\.exe)?$/.test(file) && !hasNode(path ?? process.env.PATH ?? '');
    const isSelf = [process.execPath, selfPath(), NODE_ARGV0].includes(file);
    const isNode = isMissingNode || (isSelf && isForNode(args, toPath(cwd || '.'), isFork));
    if (key && path !== undefined) env[key] = withNode(path);
    const mayNameSelf = [file, ...args].some((word) => word.includes(process.execPath));
    if (isNode || mayNameSelf || (key && env[key] !== path)) Object.assign(env, family);
    if (mayNameSelf && !isNode) env[RESTARTS] = restartsAfter(restarts);
    return { env, isNode };
  };
}

function routeAsync(prototype: { spawn(request: SpawnRequest): unknown }, route: Route): void {
  const { spawn } = prototype;
  prototype.spawn = function (request) {
    const { file, args: [, ...args] = [], envPairs = [], cwd, stdio } = request;
    const given = Object.fromEntries(envPairs.map((pair) => pair.split(/(?<!^)=(.*)/s, 2)));
    const isFork = Array.isArray(stdio) && stdio.includes('ipc');
    const { env, isNode } = route({ file, args, env: given, cwd, isFork });
    const pairs = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
    return spawn.call(this, {
      ...request,
      envPairs: pairs,
      ...(isNode && { file: selfPath(), args: [NODE_ARGV0, ...args] }),
    });
  };
}

/** The synchronous forms share no step that can be reached, so each is wrapped. */
function routeSync(original: SyncCall, isShellLine: boolean, route: Route): SyncCall {
  return (file, ...rest) => {
    const hasArgs = !isShellLine && (Array.isArray(rest[0]) || rest[0] == null);
    const [args, options] = (hasArgs ? [rest[0] ?? [], rest[1] ?? {}] : [[], rest[0] ?? {}]) as [string[], SyncOptions];
    // Node says what is wrong with the call.
    if (typeof file !== 'string' || typeof options !== 'object' || Array.isArray(options))
      return original(file, ...rest);
    const given: NodeJS.ProcessEnv = {};
    // Node takes inherited properties too.
    for (const name in options.env || process.env) given[name] = (options.env || process.env)[name];
    const words = [file, ...args].map(String);
    const [program = '', ...others] = isShellLine || options.shell ? ['sh', ...words] : words;
    const { env, isNode } = route({ file: program, args: others, env: given, cwd: options.cwd, isFork: false });
    if (isShellLine) return original(file, { ...options, env });
    return original(isNode ? selfPath() : file, args, { ...options, env, ...(isNode && { argv0: NODE_ARGV0 }) });
  };
}

export function routeChildren(isForNode: IsForNode): void {
  const children = process.getBuiltinModule('node:child_process');
  const route = createRoute(isForNode);
  routeAsync(children.ChildProcess.prototype as unknown as Parameters<typeof routeAsync>[0], route);
  const calls = children as unknown as Record<string, SyncCall>;
  for (const name of ['spawnSync', 'execFileSync', 'execSync']) {
    calls[name] = routeSync(calls[name] as SyncCall, name === 'execSync', route);
  }
  nodeModule().syncBuiltinESMExports();
}
