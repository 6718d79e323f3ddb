import { existsSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { release } from '../../../src/build.js';
import { memoryBox } from '../../../src/index.js';
import { append, generateKeys } from '../../../src/pack.js';
import { isLicenseFile } from '../../../src/tool/app/source/licenses.js';
import { labelOf } from '../../../src/tool/release/inventory.js';
import { commandName } from '../../../src/tool/release/names.js';
import { installed, packageWith } from '../../support/apps.js';
import { tempDir } from '../../support/folders.js';
import { flipByte, packed } from '../../support/packed.js';
import { ROOT } from '../../support/programs.js';
import { builtOnStandIn, describedApp } from '../../support/releases.js';

const MAIN = `
  require('plain'); require('@scope/data'); require('nesting'); require('old'); require('native'); require('local');
  if (process.env.NEVER === 'x') require('bare');`;

function sample(manifest = {}) {
  const names = ['plain', '@scope/data', 'nesting', 'old', 'native', 'local', 'bare'];
  const dependencies = Object.fromEntries(names.map((name) => [name, '*']));
  const dir = packageWith(
    { bin: 'main.js', license: 'ISC', dependencies, devDependencies: { unused: '1' }, ...manifest },
    {
      'main.js': MAIN,
      'LICENSE.md': 'Our licence',
      'README.md': 'Our words',
      'libs/local/package.json': '{ "name": "local", "version": "0.0.1", "license": "MIT" }',
      'libs/local/index.js': 'console.log(1)',
      ...installed(
        'plain',
        { license: 'MIT' },
        { 'index.js': 'console.log(1)', 'license.md': 'Plain 1', 'license.js': '', 'esm/package.json': '{}' },
      ),
      ...installed(
        '@scope/data',
        { main: 'data.json', license: 'CC0-1.0' },
        { 'data.json': '[1]', COPYING: Buffer.from('© Data', 'latin1') },
      ),
      ...installed(
        'nesting',
        { license: 'SEE LICENSE IN terms.txt', dependencies: { plain: '2' } },
        { 'index.js': "require('plain')", 'terms.txt': 'Terms' },
      ),
      ...installed(
        'plain',
        { version: '2.0.0' },
        { 'index.js': 'console.log(2)', 'LICENSE-MIT': 'Plain 2' },
        'node_modules/nesting/',
      ),
      ...installed(
        'old',
        { licenses: [{ type: 'MIT' }, { type: 'GPL-2.0' }] },
        { 'index.js': 'console.log(3)', 'Readme.md': '# old\n## License\n\nOld\n## More' },
      ),
      ...installed(
        'native',
        { license: 'MIT' },
        { 'index.js': '', 'binding.gyp': '', LICENSE: 'Native', NOTICE: 'Notice' },
      ),
      ...installed('bare'),
      ...installed('unused', { license: 'MIT' }),
    },
  );
  symlinkSync(join(dir, 'libs/local'), join(dir, 'node_modules/local'), 'junction');
  return dir;
}

const summary = ({ packages }) =>
  packages.map((item) => [labelOf(item), item.license, ...item.texts.map(({ text }) => text)]);

describe('what an executable says of itself', () => {
  it.each([
    ['a package', (dir) => ({ package: dir })],
    ['a package with a home', (dir) => ({ package: dir, home: true })],
    ['a bundle', (dir) => ({ entry: join(dir, 'main.js') })],
  ])('names each package in %s, with its licence, also after append', async (_, optionsFor) => {
    const exec = await builtOnStandIn(optionsFor(sample()));
    await append({ exec, boxes: [memoryBox({ a: '' })] });
    const app = await describedApp(exec);
    expect(app).toMatchObject({ name: 'sample', version: '1.2.3', license: 'ISC', node: process.versions.node });
    expect(app.documents.map(({ text }) => text)).toEqual(['Our licence', 'Our words']);
    expect(summary(app)).toEqual([
      ['@scope/data@1.0.0', 'CC0-1.0', '© Data'],
      ['bare@1.0.0', undefined],
      ['local@0.0.1', 'MIT'],
      ['native@1.0.0', 'MIT', 'Native', 'Notice'],
      ['nesting@1.0.0', 'SEE LICENSE IN terms.txt', 'Terms'],
      ['old@1.0.0', '(MIT OR GPL-2.0)', 'Old'],
      ['plain@1.0.0', 'MIT', 'Plain 1'],
      ['plain@2.0.0', undefined, 'Plain 2'],
    ]);
  });

  it('names no package that the bundler has shaken out, and no README that is excluded', async () => {
    const shaken = installed('shaken', { type: 'module', sideEffects: false }, { 'index.js': 'export const a = 1;' });
    const dir = packageWith({}, { 'main.mjs': "import { a } from 'shaken';", 'README.md': 'private', ...shaken });
    const app = await describedApp(await builtOnStandIn({ entry: join(dir, 'main.mjs'), exclude: ['*.md'] }));
    expect([app.packages, app.documents]).toEqual([[], []]);
  });

  it('is the same for a bundle wherever its project lies', async () => {
    const [one, two] = await Promise.all(
      [1, 2].map(() => builtOnStandIn({ entry: join(sample(), 'node_modules/nesting/index.js') })),
    );
    expect(readFileSync(one).equals(readFileSync(two))).toBe(true);
  });

  it('tells the files of licences from code', () => {
    const texts = [
      'LICENCE',
      'MIT-LICENSE.txt',
      'LICENSE.APACHE2',
      'LICENSE-2.0',
      'COPYING.LESSER',
      'LICENSES/MIT.txt',
      'a.js.LICENSE.txt',
      'ThirdPartyNoticeText.txt',
    ];
    const others = [
      'license.js',
      'license.d.ts',
      'licenses.json',
      'copyright.svg',
      'licensed',
      'noticeboard.md',
      'license/index.js',
    ];
    expect([...texts, ...others].filter(isLicenseFile)).toEqual(texts);
  });
});

describe('release writes nothing', () => {
  const keys = generateKeys();
  const app = (manifest = {}, options = {}, target = undefined) =>
    builtOnStandIn({ package: packageWith({ bin: 'main.js', ...manifest }, { 'main.js': '' }), ...options }, target);

  async function damaged() {
    const exec = await app({}, { level: 0 });
    flipByte(exec, '"main.js"');
    return exec;
  }

  it.each([
    ['two versions', () => [app(), app({ version: '2.0.0' }, {}, 'linux-arm64')], {}, 'one name and one version'],
    ['two names', () => [app(), app({ name: '@a/sample' }, {}, 'linux-arm64')], {}, 'one name and one version'],
    ['two files for a target', () => [app(), app()], {}, 'both for linux-x64'],
    [
      'another key than the pinned one',
      () => [app({}, { privateKey: generateKeys().privateKey })],
      keys,
      'trusts only the key',
    ],
    ['a version that has no order', () => [app({ version: 'nightly' })], keys, 'is newer than another'],
    ['no version', () => [app({ version: undefined })], {}, 'has no version'],
    ['a version that is a path', () => [app({ version: '1/../../x' })], {}, 'cannot be the name of a file'],
    ['a line break in a version', () => [app({ version: '1\n2' })], {}, 'cannot be the name of a file'],
    ['a URL that is none', () => [app()], { url: 'example.com/files' }, 'does not begin with https://'],
    ['a damaged executable', () => [damaged()], {}, 'the hash does not match'],
    ['an executable that build did not make', () => [packed([memoryBox({ a: '' })])], {}, 'is not from boxpack build'],
    [
      'an executable of an earlier boxpack',
      () => [join(ROOT, 'test/fixtures/payload-1/built.bin')],
      {},
      'Build it again',
    ],
    ['a file with no payload', () => [join(ROOT, 'LICENSE')], {}, 'has no payload'],
  ])('for %s', async (_, make, options, message) => {
    const out = join(tempDir(), 'out');
    await expect(release({ executables: await Promise.all(make()), out, ...options })).rejects.toThrow(message);
    expect(existsSync(out)).toBe(false);
  });
});

it.each([
  ['@tailwindcss/cli', ['tailwindcss'], 'tailwindcss'],
  ['@swc/cli', ['spack', 'swc'], 'swc'],
  ['@acme/api', ['acme-api'], 'acme-api'],
  ['@acme/tool', ['acme', 'tool'], 'tool'],
  ['@acme/shop', [], 'shop'],
  ['typescript', ['tsc'], 'typescript'],
])('releases %s with the commands %j as %s', (name, commands, expected) => {
  expect(commandName({ name, commands })).toBe(expected);
});
