// A launcher passes signals on to the app. But a terminal, a kill of the group and systemd send theirs to both, and a
// signal does not say who sent it. So the app reports each one that it gets, and the launcher waits a moment for that.
import type { ChildProcess } from 'node:child_process';
import type { Readable } from 'node:stream';
import { nodeFs, nodeOs } from '../../system/builtins.js';

type Signal = NodeJS.Signals;

const REPORT_WITHIN_MS = 100;
/** Those that cannot be caught, and those that are about the process that gets them. */
const NOT_PASSED_ON = /^SIG(?:KILL|STOP|CHLD|PIPE|SEGV|BUS|FPE|ILL|TRAP|SYS|PROF|XFSZ|TTIN|TTOU|IOT|POLL)$/;

const signalNumbers = (): Record<Signal, number> => nodeOs().constants.signals;
const passedOn = (): Signal[] => (Object.keys(signalNumbers()) as Signal[]).filter((name) => !NOT_PASSED_ON.test(name));

/** A shell waits for the process that it started to stop. */
function stopToo(listener: () => void): void {
  process.off('SIGTSTP', listener).kill(process.pid, 'SIGTSTP');
  process.on('SIGTSTP', listener);
}

function passOn(signal: Signal, child: ChildProcess, reports: Readable): void {
  /** When the app got this signal from someone else. */
  let reported: number[] = [];
  let sent = 0;
  reports.on('data', (numbers: Buffer) => {
    for (const _ of numbers.filter((number) => number === signalNumbers()[signal])) {
      if (sent > 0) sent -= 1;
      else reported.push(performance.now());
    }
  });
  function settle(since: number): void {
    reported = reported.filter((time) => time > since - REPORT_WITHIN_MS);
    if (reported.shift() === undefined && child.kill(signal)) sent += 1;
    if (signal === 'SIGTSTP') stopToo(listener);
  }
  function listener(): void {
    // On a busy machine the timer may be due before a report has been read.
    setTimeout(setImmediate, REPORT_WITHIN_MS, settle, performance.now());
  }
  process.on(signal, listener);
}

/** In the launcher. On Windows the console tells both processes, and a signal that is sent can only kill. */
export function passSignalsOn(child: ChildProcess, reports: Readable | undefined): void {
  if (process.platform === 'win32') for (const signal of ['SIGINT', 'SIGBREAK', 'SIGHUP']) process.on(signal, () => {});
  else if (reports) {
    reports.setMaxListeners(0).on('error', () => {});
    for (const signal of passedOn()) passOn(signal, child, reports);
  }
}

/** In the app. One that was too busy to report in time gets the signal twice in one turn, and hears it once. */
export function reportSignals(fd: number): void {
  const events = process as NodeJS.EventEmitter;
  const { emit } = events;
  const inThisTurn = new Set<unknown>();
  events.emit = function (name: string | symbol, ...args: unknown[]) {
    const isSignal = typeof name === 'string' && name.startsWith('SIG') && typeof args[1] === 'number';
    if (isSignal) {
      report(fd, args[1] as number);
      if (inThisTurn.has(name)) return true;
      inThisTurn.add(name);
      setImmediate(() => inThisTurn.delete(name));
    }
    return emit.call(this, name, ...args);
  };
  // Node took `emit` as it was when a preloaded module began to listen.
  for (const signal of passedOn()) {
    const listeners = events.rawListeners(signal) as (() => void)[];
    events.removeAllListeners(signal);
    for (const listener of listeners) events.on(signal, listener);
  }
}

function report(fd: number, signal: number): void {
  try {
    nodeFs().writeSync(fd, Buffer.of(signal));
  } catch {
    // The launcher is gone, and this process is about to follow.
  }
}
