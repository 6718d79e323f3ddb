import { describe, expect, it } from 'vitest';
import { installed, packageWith } from '../../../support/apps.js';
import { planned } from '../../../support/planned.js';
import { syntheticElf, syntheticMachO, syntheticPe } from '../../../support/synthetic-executables.js';

const all = (...names) => Object.assign({}, ...names.map((name) => installed(name)));
const versions = (...names) => Object.fromEntries(names.map((name) => [name, '1']));

it('takes the production dependencies with all of theirs, where npm put them, and no tools', async () => {
  const dir = packageWith(
    {
      dependencies: versions('a'),
      optionalDependencies: versions('gone'),
      devDependencies: versions('tool', 'compiler'),
    },
    {
      'index.js': "// require('tool')\n/** @type {import('compiler')} */ const text = \"require('tool')\";",
      'test/a.test.js': "require('tool')",
      ...installed('a', {
        dependencies: versions('b', 'c'),
        peerDependencies: versions('compiler', 'color'),
        peerDependenciesMeta: { compiler: { optional: true }, color: { optional: true } },
      }),
      ...installed('b', { dependencies: versions('c') }, undefined, 'node_modules/a/'),
      ...installed('c', {}, undefined, 'node_modules/a/'),
      ...all('c', 'tool', 'compiler', 'color'),
    },
  );
  expect((await planned(dir)).packages).toEqual(['a', 'a/node_modules/b', 'a/node_modules/c', 'color']);
});

it('takes what imports reach, declared or not, and what --external names', async () => {
  const dir = packageWith(
    {
      dependencies: versions('a'),
      devDependencies: versions('used', 'lazy-tool', 'transport', 'styles', 'in-route', 'types'),
    },
    {
      'index.js': `import './lib/x.ts'; import 'a'; readdirSync(join(here, 'routes'));
      logger({ target: 'transport' }); serve('node_modules/styles/dist');`,
      'lib/x.ts': "import type { T } from 'types'; export const load = () => import('used/index.js');",
      'routes/one.js': "import 'in-route';",
      ...installed(
        'a',
        {},
        { 'index.js': "require('phantom'); require('.made/client'); try { require('lazy-tool'); } catch {}" },
      ),
      ...all(
        'used',
        'phantom',
        '.made/client',
        'lazy-tool',
        'transport',
        'styles',
        'in-route',
        'types',
        'named',
        'stray',
      ),
    },
  );
  expect((await planned(dir, { external: ['named'] })).packages).toEqual([
    '.made/client',
    'a',
    'in-route',
    'named',
    'phantom',
    'styles',
    'transport',
    'used',
  ]);
  await expect(planned(dir, { external: ['absent'] })).rejects.toThrow(
    "'absent' is named by --external, but is not installed",
  );
});

it('keeps an installed package among its dependencies, which may import it', async () => {
  const dir = packageWith(
    {},
    {
      ...installed('lint', { bin: 'index.js', dependencies: versions('plugin') }),
      ...installed('plugin', { peerDependencies: versions('lint') }),
    },
  );
  expect(await planned(dir, { package: 'node_modules/lint' })).toMatchObject({
    out: 'lint',
    packages: ['lint', 'plugin'],
    start: { entry: 'node_modules/lint/index.js' },
  });
});

it('takes what a start from TypeScript needs to compile, and types only for a runner that checks them', async () => {
  const files = {
    'main.ts': '',
    'tsconfig.json': '{ "extends": "@tsconfig/base/tsconfig.json" }',
    ...installed('quick', { bin: 'index.js' }),
    ...installed('strict', { bin: 'index.js', peerDependencies: versions('typescript') }),
    ...installed('many', { bin: 'index.js' }),
    ...all('typescript', '@types/a', '@tsconfig/base'),
  };
  const devDependencies = versions('quick', 'strict', 'many', 'typescript', '@types/a', '@tsconfig/base');
  const packages = async (start) =>
    (await planned(packageWith({ scripts: { start }, devDependencies }, files))).packages;
  expect(await packages('many "quick main.ts"')).toEqual(['@tsconfig/base', 'many', 'quick']);
  expect(await packages('strict main.ts')).toEqual(['@tsconfig/base', '@types/a', 'strict', 'typescript']);
});

it("takes the app's own modules from a node_modules with no package.json, and a tool that it loads by a computed name", async () => {
  const dir = packageWith(
    { main: 'src/a.js', devDependencies: versions('tool') },
    {
      'src/a.js': "require('short'); for (const name of ['tool']) require(name);",
      'src/node_modules/short/index.js': '',
      ...all('tool'),
    },
  );
  expect((await planned(dir)).files).toEqual(
    expect.arrayContaining(['src/node_modules/short/index.js', 'node_modules/tool/index.js']),
  );
});

it('says what is not installed', async () => {
  const manifest = { dependencies: versions('a', 'b') };
  await expect(planned(packageWith(manifest, { 'index.js': '' }))).rejects.toThrow(
    /'a' is a dependency.*Run npm install/,
  );
  await expect(planned(packageWith(manifest, { 'index.js': "require('b')", ...all('a') }))).rejects.toThrow(
    "'b' is a dependency",
  );
  expect((await planned(packageWith(manifest, { 'index.js': '', ...all('a') }))).warnings).toContain(
    "'b' is a dependency",
  );
  await expect(planned(packageWith(manifest, { 'index.js': '', '.pnp.cjs': '' }))).rejects.toThrow(
    /Plug'n'Play.*nodeLinker/,
  );
});

describe.runIf(process.platform === 'linux')('addons', () => {
  const [here, other] = process.arch === 'x64' ? ['x64', 'arm64'] : ['arm64', 'x64'];
  const addons = { 'here.node': syntheticElf({ arch: here }), 'win.node': syntheticPe(), 'mac.node': syntheticMachO() };
  const withAddons = (files) =>
    packageWith({ dependencies: versions('a') }, { 'index.js': '', ...installed('a', {}, files) });
  const packed = async (dir, base) => (await planned(dir, {}, base)).files.filter((path) => path.endsWith('.node'));

  it('for other platforms stay out', async () => {
    expect(await packed(withAddons(addons))).toEqual(['node_modules/a/here.node']);
    expect(await packed(withAddons(addons), { target: 'win-x64' })).toEqual(['node_modules/a/win.node']);
  });

  it('may be missing for the target only if they are missing here too', async () => {
    const target = `linux-${other}`;
    await expect(packed(withAddons(addons), { target })).rejects.toThrow(`'a' has no native code for ${target}`);
    expect(await packed(withAddons({ 'mac.node': syntheticMachO() }), { target })).toEqual([]);
  });

  it('in packages for other platforms stay out with them', async () => {
    const dir = packageWith(
      { dependencies: versions('a') },
      {
        'index.js': '',
        ...installed('a', { optionalDependencies: versions('a-linux', 'a-win32') }),
        ...installed('a-linux', { os: ['linux'], cpu: [here] }),
        ...installed('a-win32', { os: ['win32'], cpu: ['x64'] }),
      },
    );
    expect((await planned(dir, {}, { target: 'win-x64' })).packages).toEqual(['a', 'a-win32']);
    await expect(planned(dir, {}, { target: 'darwin-arm64' })).rejects.toThrow('npm ci --os=darwin --cpu=arm64');
  });
});
