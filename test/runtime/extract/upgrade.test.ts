import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { extractSync } from '../../../src/index.js';
import { sha256 } from '../../../src/runtime/box/content.js';
import { RECORD_NAME } from '../../../src/runtime/box/path.js';
import { readTree, tempDir, writeTree } from '../../support/folders.js';
import { boxOf, filesIn, linkFolder, NOTHING } from './setup.js';

const upgrade = (files, dir, how = {}) => extractSync(boxOf(files, how), dir, { overwrite: 'if-unmodified' });
const FIXTURE = join(import.meta.dirname, '../../fixtures/extraction-record-1.json');

test("an upgrade refreshes and removes what is untouched, and keeps the user's edits and files", () => {
  const dir = tempDir();
  upgrade({ fresh: '1', edited: '1', same: '1', deleted: '1', 'old/gone': '1', 'kept/edited': '1' }, dir);
  writeTree(dir, { edited: 'x', 'kept/edited': 'x', own: 'x' });
  rmSync(join(dir, 'deleted'));
  const next = { fresh: '2', edited: '2', same: '1', deleted: '2', own: '2' };
  expect(upgrade(next, dir)).toEqual({
    written: ['deleted', 'fresh'],
    skipped: ['edited', 'own', 'same'],
    removed: ['old/gone'],
  });
  expect(filesIn(dir)).toEqual({ ...next, edited: 'x', own: 'x', 'kept/edited': 'x' });
  expect(existsSync(join(dir, 'old'))).toBe(false);
  expect(upgrade(next, dir)).toMatchObject(NOTHING);
});

test('a file whose edit is undone follows the box again', () => {
  const dir = tempDir();
  upgrade({ a: '1' }, dir);
  upgrade({ a: '2' }, writeTree(dir, { a: 'mine' }));
  expect(upgrade({ a: '2' }, writeTree(dir, { a: '1' })).written).toEqual(['a']);
});

test('a file that the user puts back to an earlier release is an edit', () => {
  const dir = tempDir();
  upgrade({ a: '1' }, dir);
  upgrade({ a: '2' }, dir);
  expect(upgrade({ a: '3' }, writeTree(dir, { a: '1' }))).toMatchObject(NOTHING);
});

test('an untouched file can become a folder, and the reverse', () => {
  const dir = tempDir();
  upgrade({ a: '1', 'b/c/d': '1' }, dir);
  expect(upgrade({ 'a/x': '2', b: '2' }, dir)).toEqual({ written: ['a/x', 'b'], skipped: [], removed: ['a', 'b/c/d'] });
});

test('a name that changes only in letter case gets its new spelling', () => {
  const dir = tempDir();
  upgrade({ 'docs/readme': '1' }, dir);
  upgrade({ 'Docs/README': '1' }, dir);
  expect(filesIn(dir)).toEqual({ 'Docs/README': '1' });
});

test("a folder that was the user's stays when the box leaves it", () => {
  const dir = tempDir({ 'mine/': '' });
  upgrade({ 'mine/a': '1' }, dir);
  upgrade({}, dir);
  expect(readdirSync(join(dir, 'mine'))).toEqual([]);
});

test("boxes that share a folder do not remove each other's files", () => {
  const dir = tempDir();
  upgrade({ a: '1' }, dir, { name: 'one' });
  upgrade({ b: '1' }, dir, { name: 'two' });
  expect(upgrade({}, dir, { name: 'one' }).removed).toEqual(['a']);
  expect(filesIn(dir)).toEqual({ b: '1' });
});

test.each<[string, (path: string, text: string) => void]>([
  ['missing', () => {}],
  ['empty', (path) => writeFileSync(path, '')],
  ['cut short', (path, text) => writeFileSync(path, text.slice(0, -9))],
  ['null', (path) => writeFileSync(path, 'null')],
  ['of another shape', (path) => writeFileSync(path, '{"version":1,"files":[null,{"path":1}],"folders":[]}')],
  ['of a later version', (path, text) => writeFileSync(path, text.replace('"version":1', '"version":2'))],
  ['a folder', (path) => mkdirSync(path)],
])("with a record that is %s, files that differ are the user's and the others are adopted", (_, damage) => {
  const dir = tempDir();
  upgrade({ differs: '1', same: '1', gone: '1' }, dir);
  const path = join(dir, RECORD_NAME);
  const text = readFileSync(path, 'utf8');
  rmSync(path);
  damage(path, text);
  expect(upgrade({ differs: '2', same: '1' }, dir)).toMatchObject(NOTHING);
  upgrade({ differs: '3', same: '3' }, dir);
  expect(filesIn(dir)).toEqual({ differs: '1', same: '3', gone: '1' });
});

test('a record of version 1 is read, and is what this release writes', () => {
  const first = { 'app.conf': 'one\n', 'mail/welcome.txt': 'hello\n' };
  const written = tempDir();
  upgrade(first, written);
  expect(readFileSync(join(written, RECORD_NAME), 'utf8')).toBe(readFileSync(FIXTURE, 'utf8'));

  const dir = tempDir(first);
  cpSync(FIXTURE, join(dir, RECORD_NAME));
  const result = upgrade({ 'app.conf': 'two\n' }, dir);
  expect(result).toEqual({ written: ['app.conf'], skipped: [], removed: ['mail/welcome.txt'] });
  expect(existsSync(join(dir, 'mail'))).toBe(false);
});

test('a record cannot make a run remove anything outside the destination', () => {
  const parent = tempDir({ victim: '1', 'hollow/': '', 'dest/': '' });
  const dir = join(parent, 'dest');
  const claim = (path) => ({ path, box: 'defaults', mode: 0o644, sha256: [sha256('1').toString('hex')] });
  const files = ['../victim', '..\\victim', 'link/victim', join(parent, 'victim'), 'a\0b'].map(claim);
  const folders = ['../hollow', 'link/hollow', '', '.'].map(claim);
  linkFolder(parent, join(dir, 'link'));
  writeFileSync(join(dir, RECORD_NAME), JSON.stringify({ version: 1, files, folders }));
  expect(upgrade({}, dir)).toMatchObject(NOTHING);
  expect(readdirSync(parent).sort()).toEqual(['dest', 'hollow', 'victim']);
});

test('files that the user moved behind a link are no longer removed', () => {
  const [dir, moved] = [tempDir(), join(tempDir(), 'moved')];
  upgrade({ 'a/b': '1' }, dir);
  renameSync(join(dir, 'a'), moved);
  linkFolder(moved, join(dir, 'a'));
  upgrade({}, dir);
  expect(readTree(moved)).toEqual({ b: '1' });
});

test('over any run of releases and edits, edits stay and all else is the latest release', () => {
  const paths = ['a', 'b/c', 'b/d/e', '__proto__', 'constructor'];
  const release = fc.uniqueArray(fc.tuple(fc.constantFrom(...paths), fc.constantFrom('1', '2', '3')), {
    selector: ([path]) => path,
  });
  const history = fc.array(fc.tuple(release, fc.subarray(paths, { maxLength: 1 })), { maxLength: 6 });
  const holds = (steps) => {
    const dir = tempDir();
    const edits = [];
    for (const [files, edited] of steps) {
      edits.push(...edited.map((path) => [path, 'mine']));
      upgrade(Object.fromEntries(files), writeTree(dir, Object.fromEntries(edits)));
      expect(new Map(Object.entries(filesIn(dir)))).toEqual(new Map([...files, ...edits]));
    }
  };
  fc.assert(fc.property(history, holds), { seed: 4, numRuns: 40 });
});
