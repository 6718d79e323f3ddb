// Passes every start of a program through one function, whichever call of child_process the app makes.

export interface Launch {
  file: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  cwd: string | URL | undefined;
  isFork: boolean;
}

/** What to start instead. An `argv` begins with argv[0]. */
export type Route = (launch: Launch) => {
  env: NodeJS.ProcessEnv;
  program?: { file: string; argv: [string, ...string[]] };
};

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

function routeAsync(prototype: { spawn(request: SpawnRequest): unknown }, route: Route): void {
  const { spawn } = prototype;
  prototype.spawn = function (request) {
    const { file, args: [, ...args] = [], envPairs = [], cwd, stdio } = request;
    const given = Object.fromEntries(envPairs.map((pair) => pair.split(/(?<!^)=(.*)/s, 2)));
    const isFork = Array.isArray(stdio) && stdio.includes('ipc');
    const { env, program } = route({ file, args: args.map(String), env: given, cwd, isFork });
    const pairs = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
    return spawn.call(this, {
      ...request,
      envPairs: pairs,
      ...(program && { file: program.file, args: program.argv }),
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
    const [first = '', ...others] = isShellLine || options.shell ? ['sh', ...words] : words;
    const { env, program } = route({ file: first, args: others, env: given, cwd: options.cwd, isFork: false });
    if (isShellLine) return original(file, { ...options, env });
    if (!program) return original(file, args, { ...options, env });
    return original(program.file, program.argv.slice(1), { ...options, env, argv0: program.argv[0] });
  };
}

export function interceptChildren(route: Route): void {
  const children = process.getBuiltinModule('node:child_process');
  routeAsync(children.ChildProcess.prototype as unknown as Parameters<typeof routeAsync>[0], route);
  const calls = children as unknown as Record<string, SyncCall>;
  for (const name of ['spawnSync', 'execFileSync', 'execSync']) {
    calls[name] = routeSync(calls[name] as SyncCall, name === 'execSync', route);
  }
}
