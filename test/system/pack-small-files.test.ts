// Many small files on disk are read ahead in batches. Copies of their entries never are, so their bytes are the measure.
import { readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { diskBox } from '../../src/index.js';
import { append, generateKeys, verify } from '../../src/pack.js';
import { createBox, rootOf } from '../../src/runtime/box/box.js';
import { copyOf } from '../../src/runtime/box/copy.js';
import { noise, prose } from '../support/content.js';
import { tempDir } from '../support/folders.js';
import { packed, standIn } from '../support/packed.js';
import { ROOT, succeed } from '../support/programs.js';

const same = (a, b) => readFileSync(a).equals(readFileSync(b));

/** Small files that shrink and that do not, with empty and larger ones among them. */
function manyFiles(count) {
  const content = (n) => {
    if (n % 500 === 7) return prose([0, 8191, 8192, 1_200_000][((n - 7) / 500) % 4], n);
    return n % 10 === 0 ? noise(1 + (n % 300), n) : prose(100 + n, n);
  };
  return tempDir(Object.fromEntries(Array.from({ length: count }, (_, n) => [`d${n % 9}/é${n}`, content(n)])));
}

function copied(entry) {
  return entry.kind === 'file' ? copyOf(entry, {}) : { ...entry, find: (path) => copied(entry.find(path)) };
}

const oneByOne = (dir, name = 'w') => createBox(name, 'disk', () => copied(rootOf(diskBox(dir))));

/** The workers that this process starts during the test, each with the count of its answers. */
function watchWorkers(onStart = () => {}) {
  const workers = [];
  const watch = (worker) => {
    const seen = workers[workers.push({ answers: 0, hasEnded: false }) - 1];
    worker.on('message', () => seen.answers++).on('exit', () => Object.assign(seen, { hasEnded: true }));
    onStart(worker);
  };
  process.on('worker', watch);
  onTestFinished(() => process.off('worker', watch));
  return workers;
}

/** What `watchWorkers` gives after this many packs of thousands of files. One core gets no worker. */
const workersAfter = (count, answers = expect.toSatisfy((n) => n > 0)) =>
  Array(availableParallelism() > 1 ? count : 0).fill({ answers, hasEnded: true });

const thousands = manyFiles(4200);
const onDisk = (dir = thousands, name = 'w') => diskBox(dir, { name });
const expected = await packed([oneByOne(thousands)]);

it.each([0, 1, 6])('writes the same bytes with a worker as without batches, at level %i', async (level) => {
  const workers = watchWorkers();
  const few = manyFiles(70);
  let last;
  const exec = await packed([onDisk(), onDisk(few, 'a')], { level, onProgress: (progress) => (last = progress) });
  expect(same(exec, await packed([oneByOne(thousands), oneByOne(few, 'a')], { level }))).toBe(true);
  expect([last.files, last.bytes]).toEqual([4270, last.totalBytes]);
  expect(workers).toEqual(workersAfter(1));
});

it.each([200, 4200])('trusts no mtime when it packs %i files again', async (count) => {
  const dir = manyFiles(count);
  const path = join(dir, 'd1', 'é1');
  utimesSync(path, 1e9, 1e9);
  const exec = await packed([onDisk(dir)]);
  writeFileSync(path, prose(101, 200));
  utimesSync(path, 1e9, 1e9);
  await append({ exec, boxes: [onDisk(dir)] });
  expect(same(exec, await packed([oneByOne(dir)]))).toBe(true);
  await verify({ exec });
});

it('does the work of a worker that ends early', async () => {
  const workers = watchWorkers((worker) => worker.terminate());
  expect(same(await packed([onDisk()]), expected)).toBe(true);
  expect(workers).toEqual(workersAfter(1, expect.any(Number)));
});

it.each([
  ['changes', (path) => writeFileSync(path, prose(statSync(path).size, 1)), 'changed while in use'],
  ['is removed', (path) => rmSync(path), 'cannot be read (ENOENT)'],
])('names a file that %s before it is read, and leaves no worker behind', async (_, change, text) => {
  const workers = watchWorkers();
  const dir = manyFiles(4200);
  const path = join(dir, 'd8', 'é998');
  utimesSync(path, 1e9, 1e9);
  const exec = standIn();
  const onProgress = ({ files }) => files === 1 && change(path);
  await expect(append({ exec, boxes: [onDisk(dir)], onProgress })).rejects.toThrow(`${path}' ${text}`);
  expect([same(exec, standIn()), readdirSync(dirname(exec))]).toEqual([true, ['app']]);
  expect(workers).toEqual(workersAfter(1));
});

it('warns of a private key in a batch', async () => {
  const dir = manyFiles(100);
  writeFileSync(join(dir, 'd3', 'id'), generateKeys().privateKey);
  const { warnings } = await append({ exec: standIn(), boxes: [onDisk(dir)] });
  expect(warnings).toEqual(["'d3/id' in box 'w' holds a private key, and was packed."]);
});

it("runs none of the app's preloaded modules in the worker", () => {
  const preload = join(tempDir({ 'preload.cjs': "require('node:fs').writeSync(1, 'preloaded\\n');" }), 'preload.cjs');
  const exec = standIn();
  const args = ['-r', preload, join(ROOT, 'bin', 'boxpack.cjs'), 'append', exec, '-b', `w=${thousands}`];
  const env = { ...process.env, NODE_OPTIONS: `--require ${JSON.stringify(preload)}` };
  expect(succeed(process.execPath, args, { env }).match(/preloaded/g)).toHaveLength(1);
  expect(same(exec, expected)).toBe(true);
});

it('packs where a worker may not be started', () => {
  const refuse = `
    const threads = require('node:worker_threads');
    threads.Worker = function () { throw new Error('denied'); };
    require('node:module').syncBuiltinESMExports();`;
  const exec = standIn();
  const preload = join(tempDir({ 'refuse.cjs': refuse }), 'refuse.cjs');
  succeed(process.execPath, ['-r', preload, join(ROOT, 'bin', 'boxpack.cjs'), 'append', exec, '-b', `w=${thousands}`]);
  expect(same(exec, expected)).toBe(true);
});
