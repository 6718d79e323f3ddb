import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import express from 'express';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { serve } from '../../../src/http.js';
import { diskBox, hashed, memoryBox } from '../../../src/index.js';
import { generateKeys } from '../../../src/pack.js';
import { updatable } from '../../../src/runtime/update/updatable.js';
import { noise, thrownCode } from '../../support/content.js';
import { readTree, tempDir } from '../../support/folders.js';
import { packedBox } from '../../support/packed.js';
import { describeBox } from '../box/conformance.js';
import { boxOf, contentOf, FIRST, KEYS, listen, PACKED, pushTo, SECOND, startApp, withServer } from './rig.js';

describeBox('updated', async (dir) => {
  const { name } = diskBox(dir);
  const old = { 'a.txt': 'old', 'a/inner.txt': 'inner', 'a/stale': 'leaf', 'empty/was-a-folder': '', big: 'a file' };
  const site = updatable(await packedBox(boxOf(old, name)), { publicKey: KEYS.publicKey, dir: tempDir() });
  await withServer(site.handler, (url) => pushTo(url, diskBox(dir)));
  return site;
});

it('is the packed box, and writes nothing, until the first push', async () => {
  const app = await startApp();
  expect(contentOf(app.site)).toEqual(PACKED);
  expect([app.site.name, app.site.source, existsSync(app.dir)]).toEqual(['site', 'memory', false]);
});

it('adds, changes and removes files, keeps them over a restart, and resets', async () => {
  const app = await startApp();
  const difference = { added: ['new/one.txt'], changed: ['index.html'], removed: ['old/gone.txt'] };
  expect(await app.push(FIRST)).toMatchObject({ ...difference, sequence: 1 });
  expect(contentOf(app.site)).toEqual(FIRST);
  expect(app.site.existsSync('old')).toBe(false);
  await app.push(SECOND);
  const again = await app.restart();
  expect(contentOf(again.site)).toEqual(SECOND);
  expect(await again.reset()).toMatchObject({ changed: ['index.html'], removed: ['new/one.txt', 'two.txt'] });
  expect(contentOf(again.site)).toEqual(PACKED);
  expect(contentOf((await app.restart()).site)).toEqual(PACKED);
  expect(Object.keys(readTree(app.folder))).toEqual(['3/challenge', '3/reset']);
  expect([...app.errors, ...again.errors]).toEqual([]);
});

it('holds just what was pushed, for any run of trees', async () => {
  const name = fc.constantFrom('a', 'b', '__proto__', '\u00e9 1');
  const leaf = fc.constantFrom('', 'x', 'y', 'z', 'program', 'folder');
  const tree = fc.array(fc.tuple(fc.array(name, { minLength: 1, maxLength: 3 }), leaf), { maxLength: 8 });
  function make(entries) {
    const box = boxOf({});
    for (const [parts, content] of entries) {
      // A path that clashes with an earlier one is left out.
      thrownCode(() => {
        if (content === 'folder') box.mkdirSync(parts.join('/'));
        else
          box.writeFileSync(parts.join('/'), content === 'program' ? 'x' : content, {
            mode: content === 'program' ? 0o755 : 0o644,
          });
      });
    }
    return box;
  }
  const runBit = (box, path) => process.platform !== 'win32' && box.statSync(path).mode & 0o100;
  const shape = (box, path = '') =>
    box.statSync(path).isFile()
      ? [box.readFileSync(path, 'utf8'), runBit(box, path)]
      : box.readdirSync(path).map((each) => [each, shape(box, `${path}/${each}`)]);
  const property = fc.asyncProperty(tree, fc.array(tree, { minLength: 1, maxLength: 3 }), async (packed, pushes) => {
    const app = await startApp({ box: make(packed) });
    for (const entries of pushes) {
      await app.push(make(entries), { allowEmpty: true });
      expect(shape(app.site)).toEqual(shape(make(entries)));
    }
    expect(shape((await app.restart()).site)).toEqual(shape(make(pushes.at(-1))));
  });
  await fc.assert(property, { seed: 9, numRuns: 40 });
});

it('is followed at once by serve, hashed and sub', async () => {
  const app = await startApp();
  const [assets, css] = [hashed(app.site), app.site.sub('css')];
  const base = await listen(serve(assets));
  const before = assets.nameOf('css/app.css');
  expect(await (await fetch(`${base}/${before}`)).text()).toBe('body {}');
  await app.push({ ...PACKED, 'css/app.css': 'p {}' });
  expect(await (await fetch(`${base}/${assets.nameOf('css/app.css')}`)).text()).toBe('p {}');
  expect((await fetch(`${base}/${before}`)).status).toBe(404);
  expect(css.readFileSync('app.css', 'utf8')).toBe('p {}');
});

it('finishes a response in flight on the old tree, though its file is gone from dir', async () => {
  const app = await startApp();
  const old = noise(24 << 20, 1);
  await app.push({ big: old });
  const base = await listen(serve(app.site));
  const response = await new Promise((resolve) => get(`${base}/big`, resolve));
  const stream = app.site.createReadStream('big');
  await app.push({ big: 'small now' });
  expect(app.site.readFileSync('big', 'utf8')).toBe('small now');
  expect(Object.values(readTree(app.dir)).join('').length).toBeLessThan(4000);
  expect((await buffer(response)).equals(old)).toBe(true);
  expect((await buffer(stream)).equals(old)).toBe(true);
});

it('keeps in dir only what is served, however many pushes there were', async () => {
  const app = await startApp();
  const sizes = [];
  for (let n = 10; n < 40; n++) {
    await app.push({ ...PACKED, [`file-${n}`]: `content ${n}`, [`copy-${n}`]: `content ${n}`, kept: 'kept content' });
    sizes.push(readFileSync(app.stored()).length);
  }
  expect(Object.keys(readTree(app.folder))).toEqual(['30/challenge', '30/update.zip']);
  expect(
    readFileSync(app.stored(), 'latin1')
      .match(/content \d+|kept content|body \{\}/g)
      .sort(),
  ).toEqual(['content 39', 'kept content']);
  expect(Math.max(...sizes) - Math.min(...sizes)).toBeLessThan(40);
});

it('keeps the time of a file whose content a push leaves as it is', async () => {
  const app = await startApp();
  const at = (mtime, files) => {
    const box = boxOf({});
    for (const [path, content] of Object.entries(files)) box.writeFileSync(path, content, { mtime });
    return box;
  };
  const packedTime = app.site.statSync('css/app.css').mtimeMs;
  await app.push(at(1000, FIRST));
  await app.push(at(2000, { ...FIRST, 'index.html': 'later' }));
  const times = ['css/app.css', 'new/one.txt', 'index.html'].map((path) => app.site.statSync(path).mtimeMs);
  expect(times).toEqual([packedTime, 1000, 2000]);
});

it('shows edits to a disk box that the update does not cover', async () => {
  const source = tempDir(PACKED);
  const app = await startApp({ box: diskBox(source, { name: 'site' }) });
  await app.push(FIRST);
  writeFileSync(join(source, 'css/app.css'), 'edited');
  expect(contentOf(app.site)).toEqual({ ...FIRST, 'css/app.css': 'edited' });
  await app.push(FIRST);
  expect(contentOf((await app.restart()).site)).toEqual(FIRST);
});

it.each([
  ['express.json()', express.json()],
  ['express.raw() for every type', express.raw({ type: '*/*' })],
])('works under a path in Express, behind %s', async (_, parser) => {
  const { site } = await startApp();
  const base = await listen(express().use(parser).use('/admin/_update', site.handler).use(serve(site)));
  await pushTo(`${base}/admin/_update`, FIRST);
  expect(await (await fetch(base)).text()).toBe('first');
  expect((await fetch(`${base}/admin/_update`)).status).toBe(404);
});

it('says so when a body parser has eaten the update', async () => {
  const { site } = await startApp();
  const base = await listen(express().use(express.text({ type: '*/*' }), site.handler));
  await expect(pushTo(base, FIRST)).rejects.toThrow('Mount the handler before the body parsers');
});

it('lets boxes with their own keys share a dir and a path', async () => {
  const [dir, other] = [tempDir(), generateKeys()];
  const open = () => [
    updatable(boxOf(PACKED, '../site'), { publicKey: KEYS.publicKey, dir }),
    updatable(boxOf(PACKED, '../Site'), { publicKey: other.publicKey, dir }),
  ];
  const url = await listen(express().use(open().map((box) => box.handler)));
  await pushTo(url, FIRST, { name: '../site' });
  await pushTo(url, SECOND, { name: '../Site', privateKey: other.privateKey });
  expect(open().map(contentOf)).toEqual([FIRST, SECOND]);
  expect(readdirSync(dir)).toHaveLength(2);
  await expect(pushTo(url, FIRST)).rejects.toThrow("answered 404, and not as the update handler of box 'site'");
});

it('follows a push that another user of the dir took, but never within one synchronous run', async () => {
  const one = await startApp();
  const two = await one.restart();
  await one.push(FIRST);
  await expect.poll(() => contentOf(two.site), { timeout: 20_000 }).toEqual(FIRST);
  await two.push(SECOND);
  await expect.poll(() => contentOf(one.site), { timeout: 20_000 }).toEqual(SECOND);

  let now = performance.now();
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  try {
    await two.push(FIRST);
    const before = contentOf(one.site);
    now += 5000;
    expect([before, contentOf(one.site)]).toEqual([SECOND, SECOND]);
    await Promise.resolve();
    expect(contentOf(one.site)).toEqual(FIRST);
  } finally {
    clock.mockRestore();
  }
});

it('refuses options that cannot work', () => {
  const good = { publicKey: KEYS.publicKey, dir: tempDir() };
  const codeFor = (options, box = memoryBox()) => thrownCode(() => updatable(box, { ...good, ...options }));
  expect(codeFor({})).toBe('nothing was thrown');
  expect(codeFor({ publicKey: KEYS.privateKey })).toBe('ERR_KEY_INVALID');
  for (const options of [
    { publicKey: undefined },
    { dir: '' },
    { dir: undefined },
    { maxBytes: '1gb' },
    { onError: 1 },
    { key: 1 },
  ]) {
    expect(codeFor(options)).toBe('EINVAL');
  }
  expect(codeFor({}, 'site')).toBe('EINVAL');
  expect(codeFor({}, boxOf({}, '.boxpack/app'))).toBe('EINVAL');
});
