// With a mount table that the test writes. test/system/extract-mounts.test.ts has real mounts.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assertNoMountCrossed } from '../../../src/runtime/extract/mounts.js';
import { runSync } from '../../../src/runtime/extract/work.js';
import { mountPointsBelow } from '../../../src/runtime/system/mounts.js';
import { tempDir } from '../../support/folders.js';

const dir = tempDir({ 'old/up loads/a': '', 'old/other': '', 'old/up loads too/b': '' });
const at = (path) => join(dir, path);
const escaped = (path) => path.replace(/[ \t\n\\]/g, (char) => `\\${char.charCodeAt(0).toString(8).padStart(3, '0')}`);
const tableOf = (...mounts) =>
  mounts.map(([id, parent, point]) => `${id} ${parent} 8:1 / ${escaped(point)} rw - ext4 /dev/a rw\n`).join('');

test('the mount points below a folder are not the folder itself, nor those beside it', () => {
  const odd = at('tab\t, line\n and \\040 caf\u00e9');
  const table = tableOf([1, 1, '/'], [2, 1, dir], [3, 1, `${dir}-2/x`], [4, 2, odd]);
  expect(mountPointsBelow(dir, table)).toEqual([odd]);
});

test('a mount that a later one has hidden does not count', () => {
  const table = tableOf([1, 0, '/'], [2, 1, at('a')], [3, 2, at('a/b')], [4, 1, dir], [5, 4, at('a/c')]);
  expect(mountPointsBelow(dir, table)).toEqual([at('a/c')]);
});

const check = (losses) => () =>
  runSync(assertNoMountCrossed(dir, { removed: [], overwritten: [], ...losses }, tableOf([2, 1, at('old/up loads')])));

test.each(['old', 'old/up loads', 'old/up loads/a'])('%s cannot be removed', (path) => {
  expect(check({ removed: [Buffer.from(at(path))] })).toThrow(`is mounted at '${at('old/up loads')}'`);
});

test('what lies beside a mount can be removed, and a file in it overwritten', () => {
  expect(
    check({ removed: [at('old/other'), at('old/up loads too')], overwritten: [at('old/up loads/a')] }),
  ).not.toThrow();
});
