import fs, { chmodSync, rmSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { extractSync } from '../../../src/index.js';
import { readTree, tempDir, writeTree } from '../../support/folders.js';
import { boxOf } from './setup.js';

const upgrade = (files, dir) => extractSync(boxOf(files), dir, { overwrite: 'if-unmodified' });
afterEach(() => void vi.restoreAllMocks());

test.each([
  ['never', '-wal'],
  ['if-newer', '-journal'],
  ['if-unmodified', '.wal'],
])("'%s' writes no %s beside a database that is there", (overwrite, ending) => {
  const [dir, box] = [tempDir(), boxOf({ db: 'seed', [`db${ending}`]: 'log' })];
  expect(extractSync(box, dir, { overwrite }).written).toHaveLength(2);
  rmSync(join(writeTree(dir, { db: 'live' }), `db${ending}`));
  expect([extractSync(box, dir, { overwrite }).written, readTree(dir).db]).toEqual([[], 'live']);
});

test('a database is written after its log, so that no kill leaves it without', () => {
  const rename = vi.spyOn(fs, 'renameSync');
  extractSync(boxOf({ db: '', 'db-wal': '', other: '' }), tempDir());
  expect(rename.mock.calls.map(([, to]) => basename(String(to)))).toEqual(['db-wal', 'db', 'other']);
});

test.each([{ db: 'new' }, { db: 'new', 'db-wal': 'new log' }, {}])(
  'an upgrade to %j leaves a database with its log',
  (files) => {
    const [dir, first] = [tempDir(), { db: 'old', 'db-wal': 'old log' }];
    upgrade(first, dir);
    upgrade(files, dir);
    expect(readTree(dir)).toMatchObject(first);
  },
);

test('a file that only has such an ending is a file like any other', () => {
  const dir = tempDir();
  for (const text of ['one', 'two']) upgrade({ 'travel-journal': text }, dir);
  expect(readTree(dir)['travel-journal']).toBe('two');
});

test('an upgrade keeps a mode that was tightened', () => {
  const dir = tempDir();
  upgrade({ a: 'one' }, dir);
  chmodSync(join(dir, 'a'), 0o600);
  const tightened = statSync(join(dir, 'a')).mode;
  expect([upgrade({ a: 'two' }, dir).written, statSync(join(dir, 'a')).mode]).toEqual([['a'], tightened]);
});
