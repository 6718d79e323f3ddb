import fs, { readlinkSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { rootOf } from '../../../src/runtime/box/box.js';
import { cacheTree } from '../../../src/runtime/cache/materialize.js';
import { readTree, tempDir } from '../../support/folders.js';
import { succeed } from '../../support/programs.js';
import { boxOf, distUrl } from '../extract/setup.js';

const FILES = { 'lib/index.js': 'module.exports = {};', 'node_modules/': '' };
const treeWith = (links) =>
  cacheTree('app', rootOf(boxOf({ ...FILES, '.boxpack-links.json': JSON.stringify(links) })), { hasLinks: true }).root;

beforeEach(() => void vi.stubEnv('BOXPACK_CACHE', tempDir()));
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

test('a link that leads elsewhere is put right, and nothing is written through it', () => {
  const links = [['node_modules/lib', 'lib']];
  const [link, outside] = [join(treeWith(links), 'node_modules/lib'), tempDir({ mine: '' })];
  const right = readlinkSync(link);
  rmSync(link);
  symlinkSync(outside, link, 'junction');
  treeWith(links);
  expect([readlinkSync(link), readTree(outside)]).toEqual([right, { mine: '' }]);
});

test.each([
  [[['a', '..']]],
  [[['a', '/etc']]],
  [[['../a', 'lib']]],
  [[['lib/..', 'lib']]],
  [[['lib/index.js', 'lib']]],
  [
    [
      ['a', 'lib'],
      ['a/b', 'lib'],
    ],
  ],
])('the links %j are refused', (links) => expect(() => treeWith(links)).toThrow('is malformed'));

test('on a disk without links they are copies, and Node still loads a module once', () => {
  vi.spyOn(fs, 'symlinkSync').mockImplementation(() => {
    throw Object.assign(new Error('no links'), { code: 'EPERM' });
  });
  const root = treeWith([['node_modules/lib', 'lib']]);
  expect(readTree(root)).toEqual({
    'lib/index.js': FILES['lib/index.js'],
    'node_modules/lib/index.js': FILES['lib/index.js'],
  });
  const code = `import('${distUrl('runtime/cache/copies.js')}').then(async ({ loadPastCopies }) => {
    loadPastCopies(process.cwd(), process.cwd() + '.seal');
    console.log(require('lib') === require('./lib'), (await import('lib')) === (await import('./lib/index.js')));
  })`;
  expect(succeed(process.execPath, ['-e', code], { cwd: root })).toBe('true true\n');
});
