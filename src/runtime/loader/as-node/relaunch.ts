// Node reads its flags and some variables only as it starts, so a process that needs others starts again.
import type { SendHandle, Serializable } from 'node:child_process';
import { selfPath } from '../../find/self.js';
import { nodeFs, nodeOs } from '../../system/builtins.js';
import { printable } from '../../system/errors.js';
import { LAUNCHER, NODE_ARGV0, takeVariable } from './lineage.js';

/** A terminal sends these to the child itself. */
const FROM_TERMINAL: NodeJS.Signals[] = ['SIGINT', 'SIGQUIT'];
const PASSED_ON: NodeJS.Signals[] = ['SIGTERM', 'SIGHUP', 'SIGUSR2'];

type Execve = (file: string, args: string[], env: NodeJS.ProcessEnv) => never;

/** Whether a terminal's Ctrl-C reaches this process and its child. A signal does not say who sent it. */
function isInForeground(): boolean {
  if (process.platform !== 'linux' || !nodeFs().existsSync('/proc/self/stat'))
    return [0, 1, 2].some(process.getBuiltinModule('node:tty').isatty);
  const [, , group, , , foreground] = nodeFs()
    .readFileSync('/proc/self/stat', 'latin1')
    .replace(/.*\) /s, '')
    .split(' ');
  return group === foreground;
}

function runAsChild(args: string[]): void {
  const child = process.getBuiltinModule('node:child_process').spawn(selfPath(), args, {
    argv0: NODE_ARGV0,
    stdio: process.send ? [0, 1, 2, 'ipc'] : 'inherit',
    env: { ...process.env, [LAUNCHER]: String(process.pid) },
  });
  if (process.send) {
    process.on(
      'message',
      (message, handle) => child.connected && child.send(message as Serializable, handle as SendHandle),
    );
    child.on('message', (message, handle) => process.connected && process.send?.(message, handle));
    process.on('disconnect', () => child.connected && child.disconnect());
  }
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  for (const signal of FROM_TERMINAL) process.on(signal, () => isInForeground() || child.kill(signal));
  child.on('error', (error) => {
    nodeFs().writeSync(2, `The app could not start itself with Node's flags: ${printable(error.message)}\n`);
    process.exit(1);
  });
  child.on('exit', (status, signal) => {
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal);
    process.exit(status ?? 128 + nodeOs().constants.signals[signal as NodeJS.Signals]);
  });
}

/** Goes on as `node ARGS`: in this very process where Node can replace it, and else in a child that it waits for. */
export function relaunch(args: string[]): void {
  const { execve } = process as { execve?: Execve };
  if (!execve || process.platform === 'win32' || process.send) runAsChild(args);
  else execve(selfPath(), [NODE_ARGV0, ...args], { ...process.env });
}

/** A launcher that is killed outright cannot pass that on, and must not leave a server behind. */
export function endWithLauncher(): void {
  const launcher = takeVariable(LAUNCHER);
  if (launcher === undefined) return;
  setInterval(() => String(process.ppid) === launcher || process.kill(process.pid, 'SIGKILL'), 500).unref();
}
