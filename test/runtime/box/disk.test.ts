import { appendFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { diskBox } from '../../../src/index.js';
import { noise, thrownCode } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { describeBox } from './conformance.js';

describeBox('disk', (dir) => diskBox(dir));

it('shows edits, new files, renames and removals at once', () => {
  const dir = tempDir({ a: 'one', b: 'two' });
  const box = diskBox(dir);
  expect(box.list()).toEqual(['a', 'b']);
  writeFileSync(join(dir, 'a'), 'edited');
  writeFileSync(join(dir, 'c'), 'new');
  renameSync(join(dir, 'b'), join(dir, 'd'));
  expect(['a', 'c', 'd'].map((path) => box.readFileSync(path, 'utf8'))).toEqual(['edited', 'new', 'two']);
  rmSync(join(dir, 'a'));
  expect([box.existsSync('a'), box.existsSync('b')]).toEqual([false, false]);
});

it('finds a name that is stored decomposed, and lists it composed', () => {
  const box = diskBox(tempDir({ 'e\u0301/e\u0301.txt': 'x' }));
  expect(box.readFileSync('\u00e9/\u00e9.txt', 'utf8')).toBe('x');
  expect(box.list()).toEqual(['\u00e9/\u00e9.txt']);
});

it('takes its name from the folder, which may be a file URL', () => {
  const dir = join(tempDir({ 'my views/a': '' }), 'my views');
  expect(diskBox(pathToFileURL(dir)).name).toBe('my views');
  expect(diskBox(dir, { name: './views/' }).name).toBe('views');
});

it('refuses what is not a folder', () => {
  const dir = tempDir({ file: '' });
  expect(thrownCode(() => diskBox(''))).toBe('ENOENT');
  expect(['gone', 'file'].map((name) => thrownCode(() => diskBox(join(dir, name))))).toEqual(['ENOENT', 'ENOTDIR']);
});

it('fails a stream rather than mix two versions of a file', async () => {
  const dir = tempDir({ big: noise(5 << 20) });
  const read = async () => {
    for await (const _ of diskBox(dir).createReadStream('big')) appendFileSync(join(dir, 'big'), 'more');
  };
  await expect(read()).rejects.toMatchObject({ code: 'ERR_BOX_CHANGED' });
});
