import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { generateKeys } from '../../../src/pack.js';
import { updatable } from '../../../src/runtime/update/updatable.js';
import { noise } from '../../support/content.js';
import { readTree, tempDir } from '../../support/folders.js';
import { flipByte, packed } from '../../support/packed.js';
import { boxOf, contentOf, FIRST, KEYS, PACKED, SECOND, startApp } from './rig.js';

const FIXTURE = join(import.meta.dirname, '..', '..', 'fixtures', 'update-1');

function replaceWith(path, make) {
  rmSync(path, { recursive: true });
  make(path);
}

it.each([
  ['has a changed byte', (path) => flipByte(path, 'second')],
  ['is cut short', (path) => truncateSync(path, 300)],
  ['is empty', (path) => truncateSync(path, 0)],
  ['has bytes added', (path) => writeFileSync(path, 'more', { flag: 'a' })],
  ['is gone', (path) => rmSync(path)],
  ['has become a folder', (path) => replaceWith(path, mkdirSync)],
  ['lies in what has become a file', (path) => replaceWith(dirname(path), (to) => writeFileSync(to, ''))],
  ['is an older one', (path, older) => writeFileSync(path, older)],
  ['is a signed executable', async (path) => cpSync(await packed([boxOf(FIRST)], KEYS), path)],
])('reports an update that %s, serves the packed box, and takes the next push', async (_, harm) => {
  const first = await startApp();
  await first.push(FIRST);
  const older = readFileSync(first.stored());
  await first.push(SECOND);
  await harm(first.stored(), older);
  const app = await first.restart();
  expect(contentOf(app.site)).toEqual(PACKED);
  const warnings = [];
  await app.push(SECOND, { onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toEqual([expect.stringContaining('is damaged')]);
  expect(app.errors).toMatchObject([
    { code: expect.stringMatching(/^ERR_PAYLOAD_/), message: expect.stringContaining("box 'site' is damaged") },
  ]);
  const last = await app.restart();
  expect([contentOf(last.site), last.errors, readdirSync(app.folder)]).toEqual([SECOND, [], ['3']]);
});

it('notices at start a change to any byte of the update', async () => {
  const app = await startApp();
  await app.push(FIRST);
  const path = app.stored();
  const missed = [];
  for (let at = 0; at < statSync(path).size; at++) {
    flipByte(path, at);
    const errors = [];
    const site = updatable(boxOf(PACKED), { publicKey: KEYS.publicKey, dir: app.dir, onError: (e) => errors.push(e) });
    if (errors.length !== 1 || site.readFileSync('index.html', 'utf8') !== 'packed') missed.push(at);
    flipByte(path, at);
  }
  expect(missed).toEqual([]);
  expect(contentOf((await app.restart()).site)).toEqual(FIRST);
});

it('does not serve an update of a key that the app no longer trusts, and says so on standard error', async () => {
  const app = await startApp();
  await app.push(FIRST);
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {});
  const site = updatable(boxOf(PACKED), { publicKey: generateKeys().publicKey, dir: app.dir });
  const calls = [...printed.mock.calls];
  printed.mockRestore();
  expect(contentOf(site)).toEqual(PACKED);
  expect(calls).toEqual([[expect.stringMatching(/^boxpack: .* so the packed box serves.* is signed by SHA256:/)]]);
});

it('falls back when a push runs into damage that came after the start, so that the next push mends it', async () => {
  const app = await startApp();
  const big = noise(5 << 20);
  await app.push({ big });
  flipByte(app.stored(), 2 << 20);
  await expect(app.push({ big, more: 'more' })).rejects.toThrow('turned out to be damaged');
  expect([contentOf(app.site), app.errors.length]).toEqual([PACKED, 1]);
  await app.push({ big, more: 'more' });
  expect(app.site.readFileSync('big').equals(big)).toBe(true);
});

it('lets a changed packed box win, and removes the update that was made for the old one', async () => {
  const old = await startApp();
  await old.push(FIRST);
  const changed = { ...PACKED, 'css/app.css': 'released' };
  const app = await old.restart({ box: boxOf(changed) });
  expect([contentOf(app.site), app.errors]).toEqual([changed, []]);
  expect(Object.keys(readTree(app.folder))).toEqual(['2/challenge', '2/outdated']);
  await app.push(SECOND);
  // The old process is still up, and looks at the store for this request.
  await old.push(FIRST, { dryRun: true });
  expect([contentOf(old.site), contentOf((await app.restart()).site)]).toEqual([FIRST, SECOND]);
});

it('keeps the update when the same files are packed again, with other times and another umask', async () => {
  const app = await startApp();
  await app.push(FIRST);
  const box = boxOf({});
  for (const [path, text] of Object.entries(PACKED).reverse()) box.writeFileSync(path, text, { mode: 0o664, mtime: 5 });
  expect(contentOf((await app.restart({ box })).site)).toEqual(FIRST);
});

it('serves the packed box when dir cannot be used, and tells the client no path', async () => {
  const dir = join(tempDir({ file: '' }), 'file');
  const app = await startApp({ dir });
  const error = await app.push(FIRST).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'ERR_UPDATE_FAILED', message: expect.not.stringContaining(dir) });
  expect(app.errors.at(-1).message).toContain("A push to box 'site' failed");
  expect(contentOf(app.site)).toEqual(PACKED);
});

it('opens a stored update of format 1', () => {
  const dir = tempDir();
  cpSync(join(FIXTURE, 'dir'), dir, { recursive: true });
  const box = boxOf({ 'index.html': 'packed', 'css/app.css': 'body {}', 'old/gone.txt': 'gone', 'run.sh': 'true' });
  box.writeFileSync('run.sh', 'true', { mode: 0o755 });
  const site = updatable(box, { publicKey: readFileSync(join(FIXTURE, 'release.pub')), dir });
  expect(contentOf(site)).toEqual({
    'index.html': 'updated',
    'css/app.css': 'body {}',
    'caf\u00e9/copy.html': 'updated',
    'moved.txt': 'gone',
    'run.sh': 'true',
  });
  expect(site.readdirSync()).toEqual(['caf\u00e9', 'css', 'hollow', 'index.html', 'moved.txt', 'run.sh']);
  expect(site.statSync('moved.txt')).toMatchObject({ mode: 0o100600, mtimeMs: 1_700_000_000_000 });
});
