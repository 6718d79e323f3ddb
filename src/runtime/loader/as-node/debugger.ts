// A single executable of Node 20 refuses the flags of the debugger, but lets a script open it.

const INSPECTS = /^--inspect(-brk|-wait)?(?:=(.*))?$/;

/** The flags that this Node takes, and the one for `openDebugger` if it does not take that. */
export function partDebugger(flags: string[]): [taken: string[], inspect: string | undefined] {
  const inspect = flags.findLast((flag) => INSPECTS.test(flag));
  if (inspect === undefined || process.allowedNodeEnvironmentFlags.has('--inspect')) return [flags, undefined];
  return [flags.filter((flag) => !INSPECTS.test(flag)), inspect];
}

/** The flag's value is a port, a host, or both. */
export function openDebugger(flag: string): void {
  const [, waits, address = ''] = INSPECTS.exec(flag) ?? [];
  const [, host, port = 9229] = /^\[?(.*?)\]?(?:(?:^|:)(\d+))?$/.exec(address) ?? [];
  process.getBuiltinModule('node:inspector').open(Number(port), host || '127.0.0.1', waits !== undefined);
}
