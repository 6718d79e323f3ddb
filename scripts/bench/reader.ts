// One piece of work in a fresh process: `reader JOB FIRST SECOND`. Prints its time, and a count that shows it was done.
import { hash } from 'node:crypto';
import { lstatSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { inflateRawSync } from 'node:zlib';
import { type Box, extractSync, materialize, type OverwritePolicy, openExecutable } from '../../src/index.js';

/** A file's path, and where its deflated bytes lie in the file that the bare loop reads. */
export type Listed = [path: string, offset: number, length: number];

const [job = '', first = '', second = '', third = ''] = process.argv.slice(2);
const listed = JSON.parse(readFileSync('listed.json', 'utf8')) as Listed[];
/** Opened before the clock starts: the rows on start-up have that cost. */
const opened = /^(?:bare|loose|l?stat)$/.test(job) ? undefined : openExecutable(first).box('w');
const box = (): Box => opened as Box;
const sum = (size: (file: Listed) => number): number => listed.reduce((total, file) => total + size(file), 0);

async function streamedBytes(stream: AsyncIterable<Buffer>): Promise<number> {
  let bytes = 0;
  for await (const chunk of stream) bytes += chunk.length;
  return bytes;
}

const jobs: Record<string, () => number | Promise<number>> = {
  read: () => sum(([path]) => box().readFileSync(path).length),
  bare() {
    const fd = openSync('deflated.bin', 'r');
    return sum(([, offset, length]) => {
      const stored = Buffer.allocUnsafe(length);
      readSync(fd, stored, 0, length, offset);
      const plain = inflateRawSync(stored);
      hash('sha256', plain, 'buffer');
      return plain.length;
    });
  },
  loose: () => sum(([path]) => readFileSync(`${first}/${path}`).length),
  stat: () => sum(([path]) => Number(statSync(`${first}/${path}`).isFile())),
  lstat: () => sum(([path]) => Number(lstatSync(`${first}/${path}`).isFile())),
  materialize: () => Number(materialize(box()).length > 0),
  extract() {
    const { written, skipped } = extractSync(box(), second, { overwrite: third as OverwritePolicy });
    return written.length || -skipped.length;
  },
  stream: () => streamedBytes(box().createReadStream('huge')),
  range: () => streamedBytes(box().createReadStream('huge', { start: 2 ** 29 + 500_000, end: 2 ** 29 + 501_023 })),
};

const start = performance.now();
Promise.resolve(jobs[job]?.()).then((count) => console.log(JSON.stringify({ count, ms: performance.now() - start })));
