import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, renameSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { tempDir, writeTree } from '../../support/folders.js';
import { nodeArgs, runNode } from '../extract/setup.js';

const use = (text) => `console.log(boxpack.materialize(boxpack.memoryBox({ a: '${text}' })));`;
const usedOnce = async (text) => (await runNode(use(text))).stdout.trim();

function age(folder, days) {
  const time = new Date(Date.now() - days * 86_400_000);
  for (const path of ['', ...readdirSync(folder, { recursive: true })]) utimesSync(join(folder, path), time, time);
}

beforeEach(() => void vi.stubEnv('BOXPACK_CACHE', tempDir()));
afterEach(() => void vi.unstubAllEnvs());

test('a tree goes once no start has used it for 30 days', async () => {
  const [old, recent] = [await usedOnce('old'), await usedOnce('recent')];
  const files = dirname(old);
  writeTree(files, { [`t${'0'.repeat(32)}/a`]: 'of a release that keeps no tickets' });
  age(files, 29);
  await usedOnce('recent');
  expect(existsSync(old)).toBe(true);
  age(files, 31);
  await usedOnce('recent');
  expect(readdirSync(files).filter((name) => join(files, name).startsWith(old))).toEqual([]);
  expect([recent, join(files, `t${'0'.repeat(32)}`)].map((path) => existsSync(path))).toEqual([true, true]);
});

test('a tree stays while a process uses it, however long ago that began', async () => {
  const server = spawn(process.execPath, nodeArgs(`${use('served')} setInterval(() => {}, 1000);`));
  onTestFinished(() => server.kill());
  const root = String(await once(server.stdout, 'data')).trim();
  age(dirname(root), 90);
  await usedOnce('other');
  expect(existsSync(join(root, 'a'))).toBe(true);
});

test("a tree stays while another container's process keeps its ticket fresh", async () => {
  const root = await usedOnce('shared');
  const [ticket] = readdirSync(`${root}.use`);
  const foreign = join(`${root}.use`, ticket.replace(/^\w+/, '00000000'));
  renameSync(join(`${root}.use`, ticket), foreign);
  age(dirname(root), 90);
  utimesSync(foreign, new Date(), new Date());
  await usedOnce('other');
  expect(existsSync(root)).toBe(true);
});
