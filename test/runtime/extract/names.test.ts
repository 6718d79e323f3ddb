import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { extractSync } from '../../../src/index.js';
import { memoryFile } from '../../../src/runtime/box/memory.js';
import { RECORD_NAME } from '../../../src/runtime/box/path.js';
import { assertDistinct, findCollision, judgeName } from '../../../src/runtime/extract/names.js';
import { temporaryPath } from '../../../src/runtime/system/temporary.js';
import { thrownCode } from '../../support/content.js';
import { readTree, tempDir } from '../../support/folders.js';
import { boxOf, filesIn, PAST, POLICIES, rawBox } from './setup.js';

test.each(POLICIES)('under %s, a name that is a path stops the run before any write', (overwrite) => {
  const parent = tempDir();
  const file = memoryFile(Buffer.from('x'), 0o644, PAST);
  for (const name of ['..', '.', '', '../out', '..\\out', 'a/../../out', join(parent, 'out'), 'a\0b']) {
    const box = rawBox([
      ['fine', file],
      [name, file],
    ]);
    expect(thrownCode(() => extractSync(box, join(parent, 'dest'), { overwrite }))).toBe('EINVAL');
  }
  expect(readdirSync(parent)).toEqual([]);
});

test.each([
  ...['CON', 'nul', 'Aux.txt', 'prn.tar.gz', 'com1', 'LPT9.log', 'COM¹', 'nul .txt', 'CONIN$', 'conout$'],
  ...['c:', 'a:stream', 'a<', 'a>', 'a"', 'a|b', 'a?', 'a*', 'a\u0001', 'dot.', 'space ', '.. ', 'BOXPAC~1.JSO'],
])('%j is refused on Windows only', (name) => {
  expect([judgeName(name, 'win32'), judgeName(name, 'linux')]).toEqual(['unfit', 'fit']);
});

test.each(['console.js', 'null', 'com10', 'a.con', ' a', 'a', '😀', 'file~1', '.boxpackrc'])(
  '%j is fine on Windows',
  (name) => {
    expect(judgeName(name, 'win32')).toBe('fit');
  },
);

test('a box can neither forge the record nor pose as a temporary file, in any spelling', () => {
  const dir = tempDir();
  const temporary = basename(temporaryPath(dir));
  // No box holds the record under its own spelling, unless its payload was forged.
  expect(judgeName(RECORD_NAME)).toBe('reserved');
  const reserved = [RECORD_NAME.toUpperCase(), '.box\u200cpac\u212a-record.json', `${temporary}.lock`];
  const posers = Object.fromEntries([...reserved, `sub/${reserved[0]}`, `${temporary}/x`].map((name) => [name, '{}']));
  extractSync(boxOf({ a: '1' }), dir, { overwrite: 'if-unmodified' });
  expect(extractSync(boxOf(posers), dir, { overwrite: 'always' }).written).toEqual([]);
  extractSync(boxOf({ ...posers, a: '2' }), dir, { overwrite: 'if-unmodified' });
  expect(filesIn(dir)).toEqual({ a: '2' });
});

test('names collide when they differ in case, in Unicode form or in invisible characters', () => {
  const collision = (...paths) => findCollision(paths.map((path) => ({ path })));
  for (const pair of [
    ['a/readme', 'a/README'],
    ['É', 'e\u0301'],
    ['ς', 'σ'],
    ['ab', 'a\u200db'],
  ]) {
    expect(collision('other', ...pair)).toEqual(pair);
  }
  expect(collision('a/x', 'b/X', 'e', 'é')).toBeUndefined();
});

test('a collision is refused where the probe answers to another case', () => {
  const probe = join(tempDir({ probe: '', PROBE: '' }), 'probe');
  expect(() => assertDistinct('b', [{ path: 'a' }, { path: 'A' }], probe)).toThrow(/'a' and 'A' in box 'b'/);
});

test('names that differ only in case are both written, or neither where the disk is case-blind', () => {
  const isBlind = existsSync(join(tempDir({ probe: '' }), 'PROBE'));
  const dir = tempDir();
  const code = thrownCode(() => extractSync(boxOf({ a: '1', A: '2' }), dir));
  expect([code, readTree(dir)]).toEqual(isBlind ? ['EINVAL', {}] : ['nothing was thrown', { a: '1', A: '2' }]);
});

test("'verbatim' gives a file the box's spelling, and does not then remove it under the old one", () => {
  const dir = tempDir({ 'docs/readme': 'old', 'docs/same': 'same' });
  extractSync(boxOf({ 'Docs/README': 'new', 'Docs/SAME': 'same' }), dir, { overwrite: 'verbatim' });
  expect(readTree(dir)).toEqual({ 'Docs/README': 'new', 'Docs/SAME': 'same' });
});
