import { chmodSync, existsSync, linkSync, lstatSync, readdirSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { diskBox, extract, extractSync } from '../../../src/index.js';
import { memoryFile } from '../../../src/runtime/box/memory.js';
import { boxError } from '../../../src/runtime/system/errors.js';
import { noise, thrownCode } from '../../support/content.js';
import { readTree, tempDir } from '../../support/folders.js';
import { boxOf, FUTURE, filesIn, linkFolder, NOTHING, PAST, POLICIES, rawBox, temporariesIn } from './setup.js';

const file = (text) => memoryFile(Buffer.from(text), 0o644, FUTURE);

/** A file whose second piece fails, as a damaged payload's does. */
function damagedFile() {
  function* chunksSync() {
    yield noise(100_000);
    throw boxError('ERR_PAYLOAD_DAMAGED', 'damaged');
  }
  async function* chunks() {
    yield* chunksSync();
  }
  return { ...memoryFile(Buffer.alloc(200_000), 0o644, FUTURE), chunksSync, chunks };
}

describe.each([
  ['extractSync', async (box, dir, options?) => extractSync(box, dir, options)],
  ['extract', extract],
])('%s', (_, run) => {
  describe.each(POLICIES)('under %s', (overwrite) => {
    test('a new folder gets every file, with its mtime, and every empty folder', async () => {
      const files = { 'a.txt': 'a', empty: '', 'b/big': noise(2_500_000).toString('latin1'), 'b/é $(x)/.dot': 'dot' };
      const dir = join(tempDir(), 'not', 'yet');
      const result = await run(boxOf({ ...files, 'c/d/': '' }, { mtime: PAST + 123 }), dir, { overwrite });
      expect(result).toEqual({ written: Object.keys(files).sort(), skipped: [], removed: [] });
      expect(filesIn(dir)).toEqual(files);
      expect(readdirSync(join(dir, 'c/d'))).toEqual([]);
      expect(statSync(join(dir, 'b/big')).mtime.getTime()).toBe(PAST + 123);
    });

    test('a second run touches nothing, not even the folder', async () => {
      const [box, dir] = [boxOf({ a: 'a', 'b/c': 'c' }), tempDir()];
      await run(box, dir, { overwrite });
      utimesSync(dir, 1000, 1000);
      const stamps = () =>
        ['', 'a', 'b', 'b/c'].map((path) => statSync(join(dir, path))).map((s) => [s.ino, s.ctimeMs, s.mtimeMs]);
      const before = stamps();
      expect(await run(box, dir, { overwrite })).toEqual({ ...NOTHING, skipped: ['a', 'b/c'] });
      expect(stamps()).toEqual(before);
    });

    test('a disk box is left alone on its own folder, however that is spelt', async () => {
      const source = tempDir({ a: 'a', '.git/HEAD': 'in no box' });
      const link = join(tempDir(), 'link');
      linkFolder(source, link);
      for (const dir of [source, link]) {
        expect(await run(diskBox(source), dir, { overwrite })).toEqual({ ...NOTHING, skipped: ['a'] });
      }
      expect(readTree(source)).toEqual({ a: 'a', '.git/HEAD': 'in no box' });
    });

    test('a damaged file stops the run, and neither replaces the old one nor leaves a part', async () => {
      const dir = tempDir();
      await run(boxOf({ old: 'old' }, { name: 'raw' }), dir, { overwrite });
      const box = rawBox([
        ['old', damagedFile()],
        ['new', damagedFile()],
      ]);
      await expect(run(box, dir, { overwrite })).rejects.toMatchObject({ code: 'ERR_PAYLOAD_DAMAGED' });
      expect(filesIn(dir)).toEqual({ old: 'old' });
    });

    test('nothing is written or removed through a link that stands for a folder or a file', async () => {
      for (const name of ['folder', 'file']) {
        const [outside, dir] = [tempDir({ a: 'theirs', other: 'theirs' }), tempDir()];
        linkFolder(outside, join(dir, name));
        const box = boxOf({ 'folder/a': 'new', 'folder/b': 'new', file: 'new' }, { mtime: FUTURE });
        const outcome = await run(box, dir, { overwrite }).catch((error) => error);
        const replaces = ['always', 'verbatim', ...(name === 'file' ? ['if-newer'] : [])].includes(overwrite);
        expect(readTree(outside)).toEqual({ a: 'theirs', other: 'theirs' });
        expect(lstatSync(join(dir, name)).isSymbolicLink()).toBe(!replaces);
        expect(outcome.code).toBe(name === 'folder' && !replaces ? 'ENOTDIR' : undefined);
      }
    });
  });

  test("the default is 'never', which keeps what exists and adds what is missing", async () => {
    const dir = tempDir({ a: 'mine', extra: 'mine' });
    const result = await run(boxOf({ a: 'new', b: 'new' }, { mtime: FUTURE }), pathToFileURL(dir));
    expect(result).toEqual({ written: ['b'], skipped: ['a'], removed: [] });
    expect(readTree(dir)).toEqual({ a: 'mine', b: 'new', extra: 'mine' });
  });

  test("'if-newer' replaces only what is strictly older", async () => {
    const dir = tempDir({ older: 'mine', same: 'mine', newer: 'mine' });
    for (const [name, offset] of Object.entries({ older: -1, same: 0, newer: 1 })) {
      utimesSync(join(dir, name), 0, new Date(PAST + offset));
    }
    await run(boxOf({ older: 'new', same: 'new', newer: 'new' }), dir, { overwrite: 'if-newer' });
    expect(readTree(dir)).toEqual({ older: 'new', same: 'mine', newer: 'mine' });
  });

  test("'always' replaces a file of the same size and mtime, and keeps files that the box lacks", async () => {
    const dir = tempDir({ extra: 'mine' });
    await run(boxOf({ a: 'one' }), dir);
    expect((await run(boxOf({ a: 'two' }), dir, { overwrite: 'always' })).written).toEqual(['a']);
    expect(readTree(dir)).toEqual({ a: 'two', extra: 'mine' });
  });

  test("'verbatim' leaves the box and nothing else, and does not follow a stray link", async () => {
    const outside = tempDir({ keep: 'theirs' });
    const dir = tempDir({ 'a/b': 'old', 'a/stray': '', 'gone/deep/x': '', 'hollow/': '', 'file/x': '', folder: '' });
    await run(boxOf({}), dir, { overwrite: 'if-unmodified' });
    linkFolder(outside, join(dir, 'gone', 'link'));
    const files = { 'a/b': 'new', file: 'new', 'folder/c/d': 'new' };
    expect(await run(boxOf(files), dir, { overwrite: 'verbatim' })).toEqual({
      written: Object.keys(files),
      skipped: [],
      removed: ['a/stray', 'file/x', 'folder', 'gone/deep/x', 'gone/link'],
    });
    expect(readTree(dir)).toEqual(files);
    expect(readdirSync(dir).sort()).toEqual(['a', 'file', 'folder']);
    expect(readTree(outside)).toEqual({ keep: 'theirs' });
  });

  test("'verbatim' removes and replaces nothing when the new tree cannot be completed", async () => {
    const old = { a: 'old', 'b/inner': 'old', stray: 'old' };
    const dir = tempDir(old);
    const box = rawBox(Object.entries({ a: file('new'), b: file('new'), z: damagedFile() }));
    await expect(run(box, dir, { overwrite: 'verbatim' })).rejects.toMatchObject({ code: 'ERR_PAYLOAD_DAMAGED' });
    expect(readTree(dir)).toEqual(old);
  });
});

describe('a file where a folder must go, or the reverse', () => {
  test.each(['never', 'if-newer', 'if-unmodified'] as const)('is an error under %s, before any write', (overwrite) => {
    const dir = tempDir({ folder: 'mine', 'file/x': 'mine' });
    for (const [path, message] of [
      ['folder/x', /folder' is a file, where box 'defaults' has a folder.*Move it away/],
      ['file', /file' is a folder, where box 'defaults' has a file/],
    ] as const) {
      expect(() => extractSync(boxOf({ a: '', [path]: '' }, { mtime: FUTURE }), dir, { overwrite })).toThrow(message);
    }
    expect(readTree(dir)).toEqual({ folder: 'mine', 'file/x': 'mine' });
  });

  test("is replaced under 'always', but for a folder that holds the user's files", () => {
    const dir = tempDir({ folder: 'old', 'hollow/': '', 'full/x': 'mine' });
    expect(thrownCode(() => extractSync(boxOf({ full: '' }), dir, { overwrite: 'always' }))).toBe('EISDIR');
    const result = extractSync(boxOf({ 'folder/x': 'new', hollow: 'new' }), dir, { overwrite: 'always' });
    expect(result.removed).toEqual(['folder']);
    expect(readTree(dir)).toEqual({ 'folder/x': 'new', hollow: 'new', 'full/x': 'mine' });
  });
});

describe('a file whose content is already right', () => {
  test.each(['if-newer', 'always', 'verbatim'] as const)('gets its mtime under %s without a write', (overwrite) => {
    const dir = tempDir();
    extractSync(boxOf({ a: 'a' }), dir);
    const { ino } = statSync(join(dir, 'a'));
    expect(extractSync(boxOf({ a: 'a' }, { mtime: FUTURE }), dir, { overwrite }).skipped).toEqual(['a']);
    expect(statSync(join(dir, 'a'))).toMatchObject({ ino, mtimeMs: FUTURE });
  });

  test('is not changed in place when a hard link outside shares it', () => {
    const [outside, dir] = [join(tempDir({ a: 'a' }), 'a'), tempDir()];
    linkSync(outside, join(dir, 'a'));
    const { mode, mtimeMs } = statSync(outside);
    extractSync(boxOf({ a: 'a' }, { mode: 0o755 }), dir, { overwrite: 'always' });
    expect(statSync(outside)).toMatchObject({ mode, mtimeMs, nlink: 1 });
  });
});

test('a read-only file is replaced', () => {
  const dir = tempDir({ a: 'old' });
  chmodSync(join(dir, 'a'), 0o444);
  extractSync(boxOf({ a: 'new' }), dir, { overwrite: 'always' });
  expect(readTree(dir)).toEqual({ a: 'new' });
});

test("no mtime makes 'if-newer' write a file twice", () => {
  const edges = [0, 1, -1, -86_400_123, Date.UTC(1901, 0), Date.UTC(2108, 0) + 999, Date.UTC(9999, 0), 8.64e15];
  const times = [...edges, ...fc.sample(fc.integer({ min: -1e12, max: 5e12 }), { seed: 1, numRuns: 200 })];
  const [box, dir] = [boxOf({}), tempDir()];
  for (const mtime of times) box.writeFileSync(`at${mtime}`, 'x', { mtime });
  expect(extractSync(box, dir, { overwrite: 'if-newer' }).written).toEqual(box.list());
  expect(extractSync(box, dir, { overwrite: 'if-newer' })).toMatchObject(NOTHING);
  expect(statSync(join(dir, 'at0')).mtimeMs).toBe(0);
});

test('a destination that is itself a link is followed', () => {
  const [real, link] = [tempDir(), join(tempDir(), 'link')];
  linkFolder(real, link);
  extractSync(boxOf({ a: 'a' }), link, { overwrite: 'verbatim' });
  expect(readTree(real)).toEqual({ a: 'a' });
});

test('a destination inside a disk box does not feed itself', () => {
  const source = tempDir({ 'a/b': 'b' });
  expect(extractSync(diskBox(source), join(source, 'a', 'out')).written).toEqual(['a/b']);
});

test('bad arguments are named, and nothing is made', async () => {
  const [box, parent] = [boxOf({ a: 'a' }), tempDir({ file: '' })];
  const dir = join(parent, 'out');
  for (const options of [{ overwrite: 'sometimes' }, { overwrite: true }, { overwrit: 'always' }, 'always', null]) {
    expect(() => extractSync(box, dir, options as never)).toThrow(/option.*overwrite|overwrite option.*'if-newer'/);
  }
  for (const bad of [undefined, 7, `${dir}\0`]) expect(thrownCode(() => extractSync(box, bad as never))).toBe('EINVAL');
  await expect(extract('templates' as never, dir)).rejects.toThrow('Expected a box');
  expect(thrownCode(() => extractSync(box, join(parent, 'file')))).toBe('ENOTDIR');
  expect(existsSync(dir)).toBe(false);
});

test('a name that the disk refuses is an error that names the box, and leaves no part', () => {
  const dir = tempDir();
  expect(() => extractSync(boxOf({ [`a/${'n'.repeat(300)}`]: '' }), dir)).toThrow(/Cannot extract box 'defaults'/);
  expect(temporariesIn(dir)).toEqual([]);
});

test.each(['never', 'if-newer', 'if-unmodified'] as const)('%s keeps a file saved during the run', (overwrite) => {
  const dir = tempDir();
  function* chunksSync() {
    writeFileSync(join(dir, 'a'), 'mine');
    yield Buffer.from('new');
  }
  expect(extractSync(rawBox([['a', { ...file('new'), chunksSync }]]), dir, { overwrite }).skipped).toEqual(['a']);
  expect(filesIn(dir)).toEqual({ a: 'mine' });
});

test('extract gives the event loop turns while it compares and writes a large file', async () => {
  const size = 8 << 20;
  const [source, dir] = [tempDir({ big: noise(size, 1) }), tempDir({ big: noise(size, 2) })];
  let turns = 0;
  let pending = setImmediate(function count() {
    turns++;
    pending = setImmediate(count);
  });
  await extract(diskBox(source), dir, { overwrite: 'always' });
  clearImmediate(pending);
  expect(turns).toBeGreaterThanOrEqual(3 * 8);
});

test.each(['never', 'if-newer'] as const)(
  '%s accepts a linked folder only while it has nothing to write',
  (overwrite) => {
    const [outside, dir] = [tempDir({ a: 'mine' }), tempDir()];
    linkFolder(outside, join(dir, 'linked'));
    expect(extractSync(boxOf({ 'linked/a': 'new' }), dir, { overwrite }).skipped).toEqual(['linked/a']);
    for (const missing of ['linked/b', 'linked/hollow/']) {
      expect(thrownCode(() => extractSync(boxOf({ 'linked/a': '', [missing]: '' }), dir, { overwrite }))).toBe(
        'ENOTDIR',
      );
    }
    expect(readdirSync(outside)).toEqual(['a']);
  },
);
