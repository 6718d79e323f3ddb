import { createHash } from 'node:crypto';
import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { diskBox, hashed, memoryBox } from '../../../src/index.js';
import { noise, thrownCode } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { flipByte, open, packed, packedBox } from '../../support/packed.js';
import { describeBox } from '../box/conformance.js';

/** The start of the SHA-256 of `abc`, from FIPS 180. */
const ABC = 'ba7816bf8f';
const dashed = ({ stem, hash, extension }) => `${hash}-${stem}${extension}`;

describeBox('hashed', (dir) => hashed(diskBox(dir)));
describeBox('hashed and packed', async (dir) => hashed(await packedBox(dir)));
describeBox('hashed by a manifest', (dir) => hashed(diskBox(dir), { manifest: hashed(diskBox(dir)).manifest() }));

it.each([
  ['css/app.css', `css/app.${ABC}.css`],
  ['app.min.js', `app.min.${ABC}.js`],
  ['v1.2/LICENSE', `v1.2/LICENSE.${ABC}`],
  ['.env', `.env.${ABC}`],
  ['__proto__', `__proto__.${ABC}`],
])('gives %s the name %s too', (path, name) => {
  const box = hashed(memoryBox({ [path]: 'abc' }));
  expect([box.nameOf(`./${path}`), box.nameOf(name), box.originalOf(`/${name}`)]).toEqual([name, name, path]);
  expect([box.readFileSync(name, 'utf8'), box.statSync(name).size, box.list()]).toEqual(['abc', 3, [path]]);
  expect(Object.entries(box.manifest())).toEqual([[path, name]]);
});

it('undoes nameOf with originalOf for any file name', () => {
  const names = fc.string({
    unit: fc.constantFrom('a', '.', '-', ' ', '\n', '\u00e9', ABC),
    minLength: 1,
    maxLength: 6,
  });
  const property = fc.property(names, fc.constantFrom(undefined, dashed), (file, name) => {
    fc.pre(file !== '.' && file !== '..');
    const files = memoryBox({ [`dir/${file}`]: 'abc' });
    const hashedPath = hashed(files, { name }).nameOf(`dir/${file}`);
    expect(hashed(files, { name }).originalOf(hashedPath)).toBe(`dir/${file}`);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

it.each([undefined, dashed])('follows an edit at once, even one that keeps size and mtime (naming: %o)', (name) => {
  const dir = tempDir();
  const box = hashed(diskBox(dir), { name });
  const [first, second] = ['abc', 'xyz'].map((content) => {
    writeFileSync(join(dir, 'a.js'), content);
    utimesSync(join(dir, 'a.js'), 1000, 1000);
    return box.nameOf('a.js');
  });
  expect([box.originalOf(first), thrownCode(() => box.readFileSync(first))]).toEqual([undefined, 'ENOENT']);
  expect([box.originalOf(second), box.readFileSync(second, 'utf8')]).toEqual(['a.js', 'xyz']);
});

it('takes a bare ending for every file that has it', () => {
  const box = hashed(memoryBox({ 'css/a.css': '', 'a.js': '' }), { include: '.css' });
  expect([box.nameOf('css/a.css'), box.nameOf('a.js')]).toEqual([expect.stringMatching(/^css\/a\W\w+\.css$/), 'a.js']);
});

it('has no original for a name that nameOf does not give', () => {
  const box = hashed(memoryBox({ 'dir/a.js': 'abc' }));
  for (const name of [
    'dir/a.js',
    'dir',
    '',
    '../x',
    `dir/a.js.${ABC}`,
    `dir/a.${ABC.slice(1)}.js`,
    `dir.${ABC}`,
    null,
  ]) {
    expect(box.originalOf(name), name).toBeUndefined();
  }
  expect(['gone', 'dir', '../x'].map((path) => thrownCode(() => box.nameOf(path)))).toEqual([
    'ENOENT',
    'EISDIR',
    'EINVAL',
  ]);
});

it('gives the value for Subresource Integrity by either name, whatever the hash in the name', () => {
  const box = hashed(memoryBox({ 'a.js': 'abc' }), { hash: 'crc32' });
  const expected = 'sha256-ungWv48Bz+pBQUDeXa4iI7ADYaOWF3qctBD/YfIAFa0=';
  expect([box.integrity('a.js'), box.integrity(box.nameOf('a.js'))]).toEqual([expected, expected]);
});

it.each([
  [{ length: 4 }, 'a.ba78.js'],
  [{ hash: 'crc32' }, 'a.352441c2.js'],
  [{ hash: (content) => createHash('md5').update(content).digest(), length: 6 }, 'a.900150.js'],
  [{ hash: (content) => content.toString('base64url') }, 'a.YWJj.js'],
  [{ name: dashed }, `${ABC}-a.js`],
])('names by the options %o', (options, name) => {
  const files = memoryBox({ 'a.js': 'abc' });
  expect([hashed(files, options).nameOf('a.js'), hashed(files, options).originalOf(name)]).toEqual([name, 'a.js']);
});

it('takes the hashes of a packed box from its index, and reads no file', async () => {
  const content = noise(5000, 77);
  const files = memoryBox({ 'img/a.png': content }, { name: 'site' });
  const exec = await packed([files]);
  flipByte(exec, content.subarray(100, 116));
  const unreadable = open(exec).box('site');
  expect(thrownCode(() => unreadable.readFileSync('img/a.png'))).toBe('ERR_PAYLOAD_DAMAGED');
  for (const hash of ['sha256', 'crc32']) {
    const [box, expected] = [hashed(unreadable, { hash }), hashed(files, { hash })];
    expect([box.manifest(), box.integrity('img/a.png')]).toEqual([
      expected.manifest(),
      expected.integrity('img/a.png'),
    ]);
    expect(box.originalOf(expected.nameOf('img/a.png'))).toBe('img/a.png');
  }
});

it("runs the user's hash once for each content", () => {
  const hash = vi.fn(() => 'h');
  const box = hashed(memoryBox({ 'a.js': 'abc', 'b.js': 'abc' }), { hash });
  expect([box.manifest(), box.existsSync('a.h.js')]).toEqual([{ 'a.js': 'a.h.js', 'b.js': 'b.h.js' }, true]);
  expect(hash).toHaveBeenCalledTimes(1);
});

it('leaves ignored files and those not included with their own names only', () => {
  const files = memoryBox({ 'index.html': 'abc', 'a.js': 'abc', 'img/a.png': 'abc', 'lib/b.js': 'abc' });
  const box = hashed(files, { include: ['.js', 'img/**'], ignore: 'lib' });
  expect(box.manifest()).toEqual({
    'a.js': `a.${ABC}.js`,
    'img/a.png': `img/a.${ABC}.png`,
    'index.html': 'index.html',
    'lib/b.js': 'lib/b.js',
  });
  expect([box.originalOf('index.html'), box.sub('lib').existsSync(`b.${ABC}.js`)]).toEqual(['index.html', false]);
});

it('refuses to give a name that stands for other content', () => {
  const taken = hashed(memoryBox({ 'a.js': 'abc', [`a.${ABC}.js`]: 'other' }));
  expect([thrownCode(() => taken.nameOf('a.js')), taken.readFileSync(`a.${ABC}.js`, 'utf8')]).toEqual([
    'EEXIST',
    'other',
  ]);
  const options = { hash: () => 'same', name: ({ hash }) => hash };
  expect(thrownCode(() => hashed(memoryBox({ a: '1', b: '2' }), options).manifest())).toBe('EEXIST');
  expect(hashed(memoryBox({ a: '1', b: '1' }), options).manifest()).toEqual({ a: 'same', b: 'same' });
});

it('takes its names from a manifest, over the original tree or the hashed one', () => {
  const manifest = { 'css/a.css': 'css/a-v7.css' };
  for (const stored of ['css/a.css', 'css/a-v7.css']) {
    const box = hashed(memoryBox({ [stored]: 'abc', other: '' }), { manifest });
    expect([box.nameOf('css/a.css'), box.originalOf('css/a-v7.css')]).toEqual(['css/a-v7.css', 'css/a.css']);
    expect([box.readFileSync('css/a.css', 'utf8'), box.readFileSync('css/a-v7.css', 'utf8')]).toEqual(['abc', 'abc']);
    expect([box.nameOf('other'), box.existsSync(`css/a.${ABC}.css`), box.manifest()]).toEqual([
      'other',
      false,
      manifest,
    ]);
  }
});

it.each([
  [{ hash: 'md5' }, 'hash option'],
  [{ hash: () => 'a/b' }, 'hash option'],
  [{ hash: async () => 'a' }, 'hash option'],
  [{ length: 0 }, 'from 1 to 64'],
  [{ hash: 'crc32', length: 9 }, 'from 1 to 8'],
  [{ name: ({ hash }) => `../${hash}` }, 'name option'],
  [{ name: '[name].[hash]' }, 'name option'],
  [{ ignore: [/x/] }, 'ignore option'],
  [{ exclude: '.map' }, "no option 'exclude'"],
  [{ manifest: 'manifest.json' }, 'manifest option'],
  [{ manifest: { 'a.js': { file: 'a.1.js' } } }, "unlike 'a.js'"],
  [{ manifest: { 'a.js': 'assets/a.1.js' } }, "unlike 'a.js'"],
  [{ manifest: {}, length: 4 }, 'Give it alone'],
])('refuses the options %o', (options, message) => {
  expect(() => hashed(memoryBox({ 'a.js': 'abc' }), options).nameOf('a.js')).toThrow(message);
});
