import { once } from 'node:events';
import fs, { linkSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import express from 'express';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { diskBox, materialize } from '../../../src/index.js';
import { cacheDir, cachePlaces } from '../../../src/runtime/cache/cache.js';
import { thrownCode } from '../../support/content.js';
import { readTree, tempDir, writeTree } from '../../support/folders.js';
import { boxOf, FUTURE, linkFolder, PAST, runNode, temporariesIn } from '../extract/setup.js';

const FILES = { 'lib/addon.node': 'addon', 'lib/deep/b.js': 'b', 'top.db': 'db' };
let cache;

beforeEach(() => {
  cache = join(tempDir(), 'cache');
  vi.stubEnv('BOXPACK_CACHE', cache);
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

test('a file keeps its name, and a folder its tree, under BOXPACK_CACHE', () => {
  const box = boxOf({ ...FILES, 'lib/hollow/': '' });
  const path = materialize(box, './lib\\addon.node');
  expect([basename(path), readFileSync(path, 'utf8'), path.startsWith(cache)]).toEqual(['addon.node', 'addon', true]);
  expect(readTree(materialize(box))).toEqual(FILES);
  expect(readdirSync(materialize(box, 'lib/')).sort()).toEqual(['addon.node', 'deep', 'hollow']);
});

test('Express sends a file from a cache under a dot folder only where dot files are allowed', async () => {
  vi.stubEnv('BOXPACK_CACHE', join(tempDir(), '.cache'));
  const path = materialize(boxOf({ 'a.html': 'page' }), 'a.html');
  const app = express().get('/:dotfiles', ({ params }, response) =>
    response.sendFile(path, params.dotfiles === 'allow' ? params : {}),
  );
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const statusOf = async (how) => (await fetch(`http://127.0.0.1:${server.address().port}/${how}`)).status;
  const statuses = [await statusOf('plain'), await statusOf('allow')];
  server.close().closeAllConnections();
  expect(statuses).toEqual([404, 200]);
});

test('a disk box gives its own path', () => {
  const source = tempDir(FILES);
  expect(materialize(diskBox(source))).toBe(source);
  expect(materialize(diskBox(source).sub('lib'), 'addon.node')).toBe(join(source, 'lib', 'addon.node'));
});

test('a bad path gives the errors of a read', () => {
  const codes = ['missing', '../out', 'top.db/x'].map((path) => thrownCode(() => materialize(boxOf(FILES), path)));
  expect(codes).toEqual(['ENOENT', 'EINVAL', 'ENOTDIR']);
});

test('the path follows content, names and modes, and not times or order', () => {
  const path = materialize(boxOf({ a: '1', b: '2' }));
  expect(materialize(boxOf({ b: '2', a: '1' }, { mtime: FUTURE, name: 'other' }))).toBe(path);
  for (const other of [
    boxOf({ a: '1', b: '3' }),
    boxOf({ a: '1', c: '2' }),
    boxOf({ a: '1', b: '2' }, { mode: 0o755 }),
  ]) {
    expect(materialize(other)).not.toBe(path);
  }
});

test('a warm call opens no cached file', async () => {
  const box = boxOf(FILES);
  const root = materialize(box);
  // Files as young as the seal are read once more, so wait for the disk's clock to move on.
  const clock = join(tempDir(), 'clock');
  do writeFileSync(clock, 'tick');
  while (statSync(clock).ctimeMs <= statSync(`${root}.seal`).ctimeMs);
  materialize(box);
  const open = vi.spyOn(fs, 'openSync');
  const opened = () => open.mock.calls.map(([path]) => String(path)).filter((path) => path.endsWith('top.db'));
  materialize(box);
  expect(opened()).toEqual([]);
  utimesSync(join(root, 'top.db'), 0, 0);
  materialize(box);
  expect(opened()).toHaveLength(1);
});

const replace = (path, make) => {
  rmSync(path, { recursive: true });
  make(path);
};

test.each<[string, (root: string) => unknown]>([
  ['a file is removed', (root) => rmSync(join(root, 'lib/deep/b.js'))],
  ['the whole cache is removed', () => rmSync(cache, { recursive: true })],
  ['a file is cut short', (root) => writeTree(root, { 'top.db': '' })],
  [
    'a file changes but keeps its size and mtime',
    (root) => utimesSync(join(writeTree(root, { 'top.db': 'xx' }), 'top.db'), 0, new Date(PAST)),
  ],
  ['files are added', (root) => writeTree(root, { 'lib/node_modules/x/index.js': '', 'top.db-wal': '' })],
  ['a file becomes a folder', (root) => replace(join(root, 'top.db'), (path) => writeTree(path, { x: '' }))],
  ['a folder becomes a file', (root) => replace(join(root, 'lib'), (path) => writeFileSync(path, ''))],
  ['the seal is damaged too', (root) => writeFileSync(`${writeTree(root, { 'top.db': 'xx' })}.seal`, 'junk')],
])('the tree is mended when %s', (_, harm) => {
  const box = boxOf(FILES);
  const root = materialize(box);
  harm(root);
  expect(materialize(box)).toBe(root);
  expect(readTree(root)).toEqual(FILES);
});

test('what can be changed from outside, through a link or a hard link, is replaced', () => {
  const box = boxOf(FILES);
  const root = materialize(box);
  const outside = tempDir({ 'addon.node': 'addon', extra: 'theirs' });
  replace(join(root, 'lib'), (path) => linkFolder(outside, path));
  linkSync(join(root, 'top.db'), join(outside, 'top.db'));
  materialize(box);
  expect(readTree(outside)).toEqual({ 'addon.node': 'addon', extra: 'theirs', 'top.db': 'db' });
  writeTree(outside, { 'addon.node': 'evil', 'top.db': 'evil' });
  expect(readTree(root)).toEqual(FILES);
});

test('several first starts at once each get the whole tree', async () => {
  const files = Object.fromEntries(Array.from({ length: 150 }, (_, i) => [`d${i % 9}/f${i}`, `${i}`]));
  const code = `const files = ${JSON.stringify(files)};
    const root = boxpack.materialize(boxpack.memoryBox(files));
    console.log(Object.keys(files).every((path) => fs.readFileSync(root + '/' + path, 'utf8') === files[path]));`;
  const runs = await Promise.all([1, 2, 3, 4].map(() => runNode(code)));
  expect(runs.map((run) => run.stdout + run.stderr)).toEqual(Array(4).fill('true\n'));
  expect(temporariesIn(cache)).toEqual([]);
});

test('each platform has its usual place first, and a temporary one to fall back on', () => {
  const [home, temp] = [tempDir(), tempDir()];
  const env = { BOXPACK_CACHE: '', XDG_CACHE_HOME: 'relative', XDG_RUNTIME_DIR: '', LOCALAPPDATA: join(home, 'local') };
  for (const [name, value] of Object.entries({ ...env, HOME: home, USERPROFILE: home, TMPDIR: temp, TEMP: temp })) {
    vi.stubEnv(name, value);
  }
  const usual = { linux: '.cache', darwin: 'Library/Caches', win32: 'local' };
  for (const platform of ['linux', 'darwin', 'win32'] as const) {
    expect(cachePlaces(platform)[0]).toBe(join(home, usual[platform], 'boxpack'));
    expect(dirname(cachePlaces(platform).at(-1))).toBe(temp);
  }
});

test('a BOXPACK_CACHE that cannot be used is an error that names it', () => {
  writeFileSync(cache, '');
  expect(() => cacheDir('files')).toThrow(/is not a folder\nSet BOXPACK_CACHE/);
});
