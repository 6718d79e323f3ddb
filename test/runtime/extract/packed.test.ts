import { existsSync, mkdirSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { extract, extractSync, materialize } from '../../../src/index.js';
import { noise, prose, thrownCode } from '../../support/content.js';
import { readTree, tempDir } from '../../support/folders.js';
import { flipByte, open, packed, packedBox } from '../../support/packed.js';
import { boxOf, filesIn, NOTHING, PAST, POLICIES, temporariesIn } from './setup.js';

afterEach(() => vi.unstubAllEnvs());

describe.each(['zip', 'tar.gz'] as const)('a box packed as %s', (format) => {
  const files = { a: 'a', empty: '', 'b/c/big': prose(2_500_000).toString() };

  test.each(POLICIES)('comes back whole under %s, once', async (overwrite) => {
    const [box, dir] = [await packedBox(boxOf(files), { format }), tempDir()];
    await extract(box, dir, { overwrite });
    expect(filesIn(dir)).toEqual(files);
    expect(statSync(join(dir, 'a')).mtimeMs).toBe(PAST);
    expect(extractSync(box, dir, { overwrite })).toMatchObject(NOTHING);
  });

  test('is materialized', async () => {
    vi.stubEnv('BOXPACK_CACHE', tempDir());
    expect(readTree(materialize(await packedBox(boxOf(files), { format })))).toEqual(files);
  });

  test('leaves no byte of a damaged file on disk', async () => {
    const big = noise(2_500_000);
    const exec = await packed([boxOf({ big })], { format });
    flipByte(exec, big.subarray(2_400_000, 2_400_016));
    const [box, dir] = [open(exec).box('defaults'), tempDir()];
    vi.stubEnv('BOXPACK_CACHE', dir);
    expect(thrownCode(() => extractSync(box, dir))).toBe('ERR_PAYLOAD_DAMAGED');
    expect(thrownCode(() => materialize(box))).toBe('ERR_PAYLOAD_DAMAGED');
    expect([readTree(dir), temporariesIn(dir)]).toEqual([{}, []]);
  });
});

describe.each(['never', 'if-newer', 'if-unmodified'] as const)(
  'a packed box that has been extracted, under %s',
  (overwrite) => {
    async function extracted() {
      const box = (
        await packedBox(tempDir({ 'in/a': 'a', 'in/b/c': 'c', 'in/b/hollow/': '', 'in/z/': '', out: '' }))
      ).sub('in');
      const dir = tempDir();
      extractSync(box, dir, { overwrite });
      return { dir, again: () => extractSync(box, dir, { overwrite }) };
    }

    test('skips its files, and replaces an older one only where the policy says so', async () => {
      const { dir, again } = await extracted();
      expect(again()).toEqual({ written: [], skipped: ['a', 'b/c'], removed: [] });
      writeFileSync(join(dir, 'a'), 'old');
      utimesSync(join(dir, 'a'), 1, 1);
      expect(again().written).toEqual(overwrite === 'if-newer' ? ['a'] : []);
    });

    test.each(['b/c', 'b/hollow', 'z'])('makes %s again when it is gone', async (path) => {
      const { dir, again } = await extracted();
      rmSync(join(dir, path), { recursive: true });
      again();
      expect(existsSync(join(dir, path))).toBe(true);
    });

    test('reports a folder that stands where a file belongs', async () => {
      const { dir, again } = await extracted();
      rmSync(join(dir, 'a'));
      mkdirSync(join(dir, 'a'));
      expect(thrownCode(again)).toBe('EISDIR');
    });
  },
);

describe("an upgrade of a packed box under 'if-unmodified'", () => {
  const upgrade = async (dir, files, how) =>
    extractSync(await packedBox(boxOf(files, how)), dir, { overwrite: 'if-unmodified' });

  test.each([
    ['new content', { a: '2', 'b/c': '1' }, { written: ['a'], removed: [] }],
    ['a file less at the end', { a: '1' }, { written: [], removed: ['b/c'] }],
    ['a file less at the start', { 'b/c': '1' }, { written: [], removed: ['a'] }],
  ])('is not taken for idle with %s', async (_, files, result) => {
    const dir = tempDir();
    await upgrade(dir, { a: '1', 'b/c': '1' });
    expect(await upgrade(dir, files)).toMatchObject(result);
  });

  test('is not taken for idle with a folder less, or a new mode', async () => {
    const dir = tempDir();
    await upgrade(dir, { a: '1', 'hollow/': '' });
    await upgrade(dir, { a: '1' });
    expect(existsSync(join(dir, 'hollow'))).toBe(false);
    await upgrade(dir, { a: '1' }, { mode: 0o444 });
    expect(statSync(join(dir, 'a')).mode & 0o200).toBe(0);
  });

  test('keeps a database whose new rows are still in its log', async () => {
    const dir = tempDir();
    await upgrade(dir, { 'a.db': '1', 'b.db': '1' });
    for (const name of ['a.db-wal', 'b.db-wal']) writeFileSync(join(dir, name), 'rows');
    expect(await upgrade(dir, { 'a.db': '2' })).toMatchObject(NOTHING);
  });
});
