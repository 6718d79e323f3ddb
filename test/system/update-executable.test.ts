import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cli, KEYS, startProcess } from '../runtime/update/rig.js';
import { prose } from '../support/content.js';
import { tempDir, writeTree } from '../support/folders.js';
import { flipByte } from '../support/packed.js';
import { boxpackOk, EXE, ROOT } from '../support/programs.js';

const from = (module) => JSON.stringify(join(ROOT, 'dist', `${module}.js`));

const APP = `
import { createServer } from 'node:http';
import { findBox } from ${from('index')};
import { serve } from ${from('http')};
import { updatable } from ${from('update')};

const publicKey = ${JSON.stringify(KEYS.publicKey)};
const site = updatable(findBox('site', { publicKey }), { publicKey, dir: process.env.STATE });
const files = serve(site);
const small = () => site.list().filter((path) => path.endsWith('.txt')).map((path) => [path, site.readFileSync(path, 'utf8')]);
const server = createServer((req, res) => {
  if (req.url === '/_update') site.handler(req, res);
  else if (req.url === '/all') res.end(JSON.stringify(Object.fromEntries(small())));
  else files(req, res);
}).listen(0, '127.0.0.1', () => console.log(server.address().port));
`;

const small = (n) => ({ 'a.txt': `a ${n}`, 'deep/b.txt': `b ${n}`, [`only-${n}.txt`]: 'moves', 'same.txt': 'same' });
/** Several chunks long, so that a response is in flight for a while. */
const BIG = [0, 1, 2, 3, 4].map((n) => prose(5 << 20, n));
const version = (n) => ({ ...small(n), 'big.bin': BIG[n] });

async function readSmall({ base }) {
  const files = await (await fetch(`${base}/all`)).json();
  const n = Number(files['a.txt'].slice(2));
  expect(files).toEqual(small(n));
  return n;
}

async function readBig({ base }) {
  const response = await fetch(`${base}/big.bin`);
  const body = Buffer.from(await response.arrayBuffer());
  const n = BIG.findIndex((each) => each.equals(body));
  expect([response.status, n >= 0]).toEqual([200, true]);
  return n;
}

it('updates a running executable under read load, with no failed or mixed read, and over a restart', async () => {
  const project = tempDir({ 'app.mjs': APP, 'release.key': KEYS.privateKey });
  const [exec, key, state] = [`app${EXE}`, 'release.key', 'state'].map((name) => join(project, name));
  const folder = (n) => `site=${writeTree(tempDir(), version(n))}`;
  boxpackOk(['build', 'app.mjs', '--out', exec, '-b', folder(0), '--key', key], { cwd: project });
  const start = () => startProcess(exec, [], { STATE: state });
  let app = await start();
  const push = async (...args) =>
    expect(await cli(['push', app.url, '--key', key, ...args])).toMatchObject({ status: 0, stderr: '' });
  const served = async () => [await readSmall(app), await readBig(app)];

  let isLoaded = true;
  const seen = [[], [], [], []];
  const readers = [readSmall, readSmall, readBig, readBig].map(async (read, at) => {
    while (isLoaded) seen[at].push(await read(app));
  });
  async function pushAll() {
    for (const n of [0, 1, 2, 3]) {
      await push('-b', folder(n));
      expect(await served()).toEqual([n, n]);
      await expect.poll(() => seen.map((each) => each.at(-1)), { timeout: 60_000 }).toEqual([n, n, n, n]);
    }
  }
  const pushing = pushAll().finally(() => {
    isLoaded = false;
  });
  await Promise.all([pushing, ...readers]);
  for (const each of seen) expect(each).toEqual(each.toSorted());
  expect(await app.kill()).toBe('');

  app = await start();
  expect(await served()).toEqual([3, 3]);
  await push('-b', 'site', '--reset');
  expect(await served()).toEqual([0, 0]);
  await push('-b', folder(1));
  expect(await app.kill()).toBe('');

  const stored = () => readdirSync(state, { recursive: true }).filter((path) => path.endsWith('update.zip'));
  flipByte(join(state, stored().join()), 3 << 20);
  app = await start();
  expect(await served()).toEqual([0, 0]);
  expect((await cli(['push', app.url, '--key', key, '-b', folder(2)])).stderr).toContain('is damaged');
  expect(await served()).toEqual([2, 2]);
  expect(await app.kill()).toMatch(/^boxpack: The stored update of box 'site' is damaged.*\n$/);

  boxpackOk(['append', '--exec', exec, '-b', folder(4), '--key', key], { cwd: project });
  app = await start();
  expect([await served(), stored(), await app.kill()]).toEqual([[4, 4], [], '']);
});
