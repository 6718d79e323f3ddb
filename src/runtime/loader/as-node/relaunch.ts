// Node reads its flags and some variables only as it starts, so a process that needs others starts again.
import type { ChildProcess, SendHandle, Serializable, StdioOptions } from 'node:child_process';
import type { Readable } from 'node:stream';
import { readableSelf, selfPath } from '../../find/self.js';
import { nodeFs, nodeOs } from '../../system/builtins.js';
import { printable } from '../../system/errors.js';
import { openDebugger, partDebugger } from './debugger.js';
import { inheritedDescriptors } from './descriptors.js';
import { type Order, orderOf } from './lineage.js';
import { passSignalsOn, reportSignals } from './signals.js';
import { argvAsNode } from './start-flags.js';

type Execve = (file: string, args: string[], env: NodeJS.ProcessEnv) => never;
type Argv = [string, ...string[]];

/** Goes on as `node FLAGS REST`. */
export type Relaunch = (flags: string[], rest: string[]) => void;

export const asksPermission = (flags: string[]): boolean =>
  flags.some((flag) => /^--(?:experimental-)?permission$/.test(flag));

/** Each descriptor keeps its number. */
function stdioOf(descriptors: number[]): (number | 'ignore' | 'ipc' | 'pipe')[] {
  const channel = process.send ? Math.max((process.channel as { fd?: number } | undefined)?.fd ?? 3, 3) : -1;
  return Array.from({ length: Math.max(2, channel, ...descriptors) + 1 }, (_, fd) => {
    if (fd === channel) return 'ipc';
    return fd < 3 || descriptors.includes(fd) ? fd : 'ignore';
  });
}

function passMessagesOn(child: ChildProcess): void {
  process.on(
    'message',
    (message, handle) => child.connected && child.send(message as Serializable, handle as SendHandle),
  );
  child.on('message', (message, handle) => process.connected && process.send?.(message, handle));
  process.on('disconnect', () => child.connected && child.disconnect());
}

function endWith(child: ChildProcess): void {
  child.on('error', (error) => {
    nodeFs().writeSync(2, `The app could not start itself with Node's flags: ${printable(error.message)}\n`);
    process.exit(1);
  });
  child.on('exit', (status, signal) => {
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
    process.exit(status ?? 128 + nodeOs().constants.signals[signal as NodeJS.Signals]);
  });
}

function runAsChild([argv0, ...args]: Argv, order: Order, descriptors: number[]): void {
  const stdio = stdioOf(descriptors);
  const reports = process.platform === 'win32' ? undefined : stdio.push('pipe') - 1;
  const env = { ...process.env, ...orderOf({ ...order, launcher: { pid: process.pid, reports } }) };
  const { spawn } = process.getBuiltinModule('node:child_process');
  const child = spawn(selfPath(), args, { argv0, env, stdio: stdio as StdioOptions });
  passSignalsOn(child, reports === undefined ? undefined : (child.stdio?.[reports] as Readable | undefined));
  if (process.send) passMessagesOn(child);
  endWith(child);
  // The other end of a pipe sees it closed only when no process holds it.
  for (const fd of descriptors) if (stdio[fd] === fd) nodeFs().closeSync(fd);
}

/**
 * Call it before the loader opens anything that stays open. The second start replaces this process where Node can do
 * that and nothing would be lost. Else this one waits, and under --permission it keeps the files in use for the other.
 */
export function prepareRelaunch(builtIn: string[]): Relaunch {
  const descriptors = inheritedDescriptors();
  return (wanted, rest) => {
    const [flags, inspect] = partDebugger(wanted);
    const isConfined = asksPermission(flags);
    // Boxes are read from the executable.
    const allowed = isConfined
      ? [...new Set([selfPath(), readableSelf()])].map((path) => `--allow-fs-read=${path}`)
      : [];
    const args = [...allowed, ...flags, ...(/^-./.test(rest[0] ?? '') ? ['--'] : []), ...rest];
    const argv = argvAsNode(builtIn, args, process.env.NODE_OPTIONS);
    const order: Order = { as: 'node', called: process.argv[0], inspect };
    const { execve } = process as { execve?: Execve };
    const mustWait = process.platform === 'win32' || process.send || isConfined || descriptors.length > 0;
    if (!execve || mustWait) runAsChild(argv, order, descriptors);
    else execve(selfPath(), argv, { ...process.env, ...orderOf(order) });
  };
}

/** In the second start: takes the place of the first. */
export function takeOver({ called, inspect, launcher }: Order): void {
  if (called !== undefined) process.argv[0] = called;
  if (inspect !== undefined && !process.permission) openDebugger(inspect);
  if (!launcher) return;
  if (launcher.reports !== undefined) reportSignals(launcher.reports);
  // systemd names the process that its sockets are for.
  if (process.env.LISTEN_PID === String(launcher.pid)) process.env.LISTEN_PID = String(process.pid);
  // A launcher that is killed outright cannot pass that on, and must not leave a server behind.
  setInterval(() => process.ppid === launcher.pid || process.kill(process.pid, 'SIGKILL'), 500).unref();
}
