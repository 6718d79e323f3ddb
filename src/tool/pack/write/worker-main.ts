// What the worker thread runs. scripts/compile.ts bundles it into a string, since a single executable that holds
// boxpack/pack has no file to start a worker from.
import { parentPort, workerData } from 'node:worker_threads';
import { readBatch, type SmallFile } from './small-files.js';

parentPort?.on('message', (files: SmallFile[]) => {
  const batch = readBatch(files, workerData as ReadonlySet<string>);
  parentPort?.postMessage(batch, [batch.buffer]);
});
