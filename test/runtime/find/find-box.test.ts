import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { findBox } from '../../../src/index.js';
import { generateKeys } from '../../../src/pack.js';
import { thrownCode } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { ROOT, succeed } from '../../support/programs.js';

const outer = tempDir({
  'above/which': 'outside the package',
  'my app/package.json': '{}',
  'my app/views/which': 'root',
  'my app/top/which': 'top',
  'my app/src/views/which': 'beside',
  'my app/src/deep/main.js': '',
});
const app = join(outer, 'my app');
const from = join(app, 'src', 'deep', 'main.js');
const which = (name, options) => findBox(name, { from, ...options }).readFileSync('which', 'utf8');

it("takes the nearest folder from the calling file up to its package's root, and no further", () => {
  expect([which('views'), which('./top/'), which('../views')]).toEqual(['beside', 'top', 'beside']);
  expect(thrownCode(() => which('above'))).toBe('ERR_BOX_NOT_FOUND');
  expect(findBox('./top/', { from })).toMatchObject({ name: 'top', source: 'disk' });
});

it('takes from as a URL, and dir as the folder outright', () => {
  expect(which('top', { from: pathToFileURL(from).href })).toBe('top');
  expect([which('x', { dir: join(outer, 'above') }), which('x', { dir: '../../views' })]).toEqual([
    'outside the package',
    'root',
  ]);
  expect(thrownCode(() => which('top', { dir: 'nowhere' }))).toBe('ERR_BOX_NOT_FOUND');
});

it('lists every place that it tried, and the command that packs the box', () => {
  for (const text of [
    join(app, 'src', 'deep', 'gone'),
    join(app, 'src', 'gone'),
    join(app, 'gone'),
    'boxpack append --exec APP -b gone=',
  ]) {
    expect(() => which('gone')).toThrow(text);
  }
});

it('looks only where order says', () => {
  expect(thrownCode(() => which('top', { order: ['appended', 'embedded'] }))).toBe('ERR_BOX_NOT_FOUND');
  expect(findBox('examples', { from, order: ['disk', 'cwd'] }).source).toBe('disk');
  expect(thrownCode(() => findBox('examples', { from }))).toBe('ERR_BOX_NOT_FOUND');
  expect(thrownCode(() => which('top', { order: ['toString'] }))).toBe('EINVAL');
});

it('refuses a misspelt option, which could turn the check of the signature off', () => {
  expect(() => which('top', { publickey: 'x' })).toThrow("has no option 'publickey'");
});

it('reads from disk with a public key, but reports a bad one at once', () => {
  expect(which('top', { publicKey: generateKeys().publicKey })).toBe('top');
  expect(thrownCode(() => which('top', { publicKey: 'nonsense' }))).toBe('ERR_KEY_INVALID');
});

it('finds the calling file by itself, from ESM and CommonJS, whatever the stack settings', () => {
  const index = join(ROOT, 'dist', 'index.js');
  const use =
    "Error.stackTraceLimit = 0; console.log(['box'].map((name) => findBox(name))[0].list(), Error.stackTraceLimit);";
  const dir = tempDir({
    'caf\u00e9 #1/box/found': '',
    'caf\u00e9 #1/a.mjs': `import { findBox } from ${JSON.stringify(pathToFileURL(index))}; ${use}`,
    'caf\u00e9 #1/a.cjs': `const { findBox } = require(${JSON.stringify(index)}); ${use}`,
  });
  for (const file of ['a.mjs', 'a.cjs'])
    expect(succeed(process.execPath, [join(dir, 'caf\u00e9 #1', file)])).toBe("[ 'found' ] 0\n");
});
