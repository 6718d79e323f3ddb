// A second thread that reads batches of small files. It only saves time, so where it cannot run, this thread does its work.
import { Worker } from 'node:worker_threads';
import { WORKER_SCRIPT } from '#worker-script';
import type { Batch, SmallFile } from './small-files.js';

export interface BatchWorker {
  /** Whether it should be given another batch. */
  hasRoom(): boolean;
  /** Undefined if the worker ended first. */
  read(files: SmallFile[]): Promise<Batch | undefined>;
  stop(): Promise<unknown>;
}

/** Enough to keep it busy between two turns of this thread's event loop. */
const QUEUED_BATCHES = 4;

export function startWorker(reusable: ReadonlySet<string>): BatchWorker | undefined {
  let worker: Worker;
  try {
    // With neither flags nor NODE_OPTIONS, it runs none of the host app's preloaded modules.
    worker = new Worker(WORKER_SCRIPT, { eval: true, execArgv: [], env: {}, workerData: reusable });
  } catch {
    // Node's permission model may forbid workers.
    return undefined;
  }
  const waiting: ((batch: Batch | undefined) => void)[] = [];
  let hasEnded = false;
  worker.on('message', (batch: Batch) => waiting.shift()?.(batch));
  // An exit follows every error.
  worker.on('error', () => {});
  worker.on('exit', () => {
    hasEnded = true;
    for (const resolve of waiting.splice(0)) resolve(undefined);
  });
  return {
    hasRoom: () => !hasEnded && waiting.length < QUEUED_BATCHES,
    read(files) {
      worker.postMessage(files);
      return new Promise((resolve) => waiting.push(resolve));
    },
    stop: () => worker.terminate(),
  };
}
