import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { diskBox } from '../../src/index.js';
import {
  contentOf,
  FIRST,
  intercept,
  KEYS,
  PACKED,
  pushTo,
  resetAt,
  SECOND,
  send,
  startApp,
  startProcess,
} from '../runtime/update/rig.js';
import { noise } from '../support/content.js';
import { tempDir } from '../support/folders.js';

const source = tempDir(PACKED);

function startServer(dir, env) {
  const script = join(import.meta.dirname, '../runtime/update/server.mjs');
  return startProcess(process.execPath, ['--expose-gc', script], {
    PACKED: source,
    STATE: dir,
    PUBLIC_KEY: KEYS.publicKey,
    ...env,
  });
}

const ask = async ({ base }, path = '/') => (await fetch(base + path)).json();

it.each([
  ['the first push', PACKED, FIRST],
  ['a later push', FIRST, SECOND],
  ['a reset', FIRST, PACKED],
])('starts on the old tree or the new after a kill at each step of %s', async (_, before, after) => {
  const act = (url) => (after === PACKED ? resetAt(url) : pushTo(url, after));
  const outcomes = [];
  for (let step = 1, isDone = false; !isDone; step++) {
    const setup = await startApp({ box: diskBox(source, { name: 'site' }) });
    if (before !== PACKED) await setup.push(before);
    const server = await startServer(setup.dir, { KILL_AT: step });
    isDone = await act(server.url).then(Boolean, () => false);
    expect(await server.kill()).toBe('');

    const app = await setup.restart();
    const isNew = app.site.readFileSync('index.html', 'utf8') === after['index.html'];
    expect([contentOf(app.site), app.errors]).toEqual([isNew ? after : before, []]);
    outcomes.push(isNew ? 'N' : 'o');
    await act(app.url);
    expect([contentOf(app.site), readdirSync(app.folder).length]).toEqual([after, 1]);
    expect(step).toBeLessThan(100);
  }
  // Kills fell on both sides of the one step that switches.
  expect(outcomes.join('')).toMatch(/^o{4,}N{2,}$/);
});

it('lets one of three processes win each race, and brings all to its tree', async () => {
  const dir = tempDir();
  const servers = await Promise.all([1, 2, 3].map(() => startServer(dir)));
  let winner;
  for (let round = 0; round < 10; round++) {
    const trees = servers.map((_, n) => ({ ...FIRST, by: `${n} in round ${round}` }));
    const asked = await Promise.all(servers.map((server, n) => intercept(server, (url) => pushTo(url, trees[n]))));
    const statuses = await Promise.all(servers.map(async ({ url }, n) => (await send(url, asked[n])).status));
    expect(statuses.toSorted()).toEqual([200, 409, 409]);
    winner = trees[statuses.indexOf(200)];
    expect(await ask(servers[statuses.indexOf(200)])).toEqual(winner);
  }
  for (const server of servers) await expect.poll(() => ask(server), { timeout: 20_000 }).toEqual(winner);
  expect(await Promise.all(servers.map((server) => server.kill()))).toEqual(['', '', '']);
});

it('closes a superseded update once no reader holds it, and no sooner', async () => {
  const server = await startServer(tempDir());
  const openFiles = () => expect.poll(() => ask(server, '/open-files-after-gc'), { timeout: 20_000 });
  const big = noise(5 << 20);
  await pushTo(server.url, { big });
  await ask(server, '/hold');
  for (let n = 0; n < 8; n++) await pushTo(server.url, { big, n: `${n}` });
  await openFiles().toBe(2);
  expect(await ask(server, '/release')).toBe(big.toString('hex', 0, 8));
  await openFiles().toBe(1);
  await resetAt(server.url);
  await openFiles().toBe(0);
});

it('does not pile up open files over many pushes when nobody calls the collector', async () => {
  const server = await startServer(tempDir());
  const big = Buffer.alloc(5 << 20);
  const counts = [];
  for (let n = 0; n < 24; n++) {
    await pushTo(server.url, { big, n: `${n}` });
    counts.push(await ask(server, '/open-files'));
  }
  expect(Math.min(...counts)).toBeGreaterThan(0);
  expect(Math.max(...counts)).toBeLessThan(10);
});
