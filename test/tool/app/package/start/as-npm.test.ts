import { describe, expect, it } from 'vitest';
import { installed, packageWith } from '../../../../support/apps.js';
import { planned } from '../../../../support/planned.js';

const COMMAND = '#!/usr/bin/env node\n';
const tool = (name, manifest = {}, code = '') =>
  installed(name, { bin: { [name.replace(/.*\//, '')]: 'cli.js' }, ...manifest }, { 'cli.js': code, 'index.js': '' });

describe('a start script', () => {
  const plan = (start, scripts = {}, files = {}) =>
    planned(
      packageWith(
        { scripts: { start, serve: 'B=2 node a.js x', ...scripts } },
        { 'a.js': '', ...tool('wrap'), ...files },
      ),
    );

  it.each([
    ['A=app:* node a.js --only=*', { A: 'app:*' }, ['--only=*']],
    ['cross-env A=* B="x y" node a.js', { A: '*', B: 'x y' }, []],
    ['A=1 /usr/bin/env A=2 exec node a.js', { A: '2' }, []],
    ['A=1 npm run -s serve y -- --z', { A: '1', B: '2', npm_lifecycle_event: 'serve' }, ['x', 'y', '--z']],
    ['cross-env B=1 pnpm serve --z', { B: '2' }, ['x', '--z']],
    ['yarn run serve -- --z', { B: '2' }, ['x', '--z']],
    ['yarn node a.js', { npm_lifecycle_event: 'start' }, []],
    ['node --run serve -- y', { B: '2' }, ['x', 'y']],
  ])('is followed through %s', async (script, env, args) => {
    const { start, packages, warnings } = await plan(script);
    expect(start).toMatchObject({ entry: 'a.js', env, args });
    expect([packages, warnings]).toEqual([[], '']);
  });

  it.each(['npx --no-install wrap a.js', 'pnpm exec wrap a.js', 'npm exec -- wrap a.js', 'yarn wrap a.js'])(
    'finds the installed command of %s',
    async (script) => {
      expect((await plan(script)).start).toMatchObject({ entry: 'node_modules/wrap/cli.js', args: ['a.js'] });
    },
  );

  it.each([
    ['npm run gone', /'gone', which package.json does not have/],
    ['npm run loop', /'start' again and again/],
    ['npm run both', /runs 'tsc && node a.js', which needs a shell/],
    ['npm run serve --workspace api', /calls 'npm'/],
    ['npx absent', /calls 'npx'/],
    ['env -i node a.js', /calls 'env'/],
    ['node a.js *.txt', /needs a shell/],
  ])('is refused for %s', async (script, message) => {
    await expect(plan(script, { loop: 'npm start', both: 'tsc && node a.js' })).rejects.toThrow(message);
  });

  it('warns of each script that npm would run around it', async () => {
    expect((await plan('npm run serve', { preserve: 'x', poststart: 'y' })).warnings).toMatch(
      /poststart.*\n.*preserve/,
    );
  });
});

describe('without a start script', () => {
  const plan = (manifest, files, options) => planned(packageWith(manifest, files), options);

  it('starts server.js in a home where main is missing', async () => {
    const { start, warnings } = await plan({ main: 'index.js' }, { 'server.js': '' });
    expect([start.entry, start.home, warnings]).toEqual(['server.js', 'sample-home', '']);
  });

  it.each([
    [{}, { 'index.js': '' }, 'index.js', /npm start runs 'node server.js', but the executable starts 'index.js'/],
    [{}, {}, 'server.js', /relative paths do not find its files/],
    [{ bin: 'cli.js' }, { 'cli.js': '' }, 'cli.js', /starts the bin, 'cli.js'. Give --bin/],
  ])('keeps what starts for %j with %j, and warns', async (manifest, files, entry, warning) => {
    const { start, warnings } = await plan(manifest, { 'server.js': '', ...files });
    expect([start.entry, start.home]).toEqual([entry, undefined]);
    expect(warnings).toMatch(warning);
  });

  it('says nothing of a bin that the start script runs too, or that was chosen', async () => {
    const manifest = (start) => ({ bin: 'cli.js', scripts: { start } });
    expect((await plan(manifest('node cli'), { 'cli.js': '' })).warnings).toBe('');
    expect((await plan(manifest('tsc -w'), { 'cli.js': '' }, { bin: 'sample' })).warnings).toBe('');
  });

  it.each([
    [{}, { 'bin/greet': COMMAND, 'bin/.hidden': '' }, 'bin/greet', undefined],
    [{}, { 'bin/a': COMMAND, 'bin/deep/sample': COMMAND }, 'bin/deep/sample', undefined],
    [{}, { 'bin/a': COMMAND, 'bin/b': COMMAND }, 'index.js', undefined],
    [{}, { 'bin/a': '#!/bin/sh' }, 'index.js', undefined],
    [{ scripts: { start: 'node .' } }, { 'bin/migrate': COMMAND }, 'index.js', 'sample-home'],
  ])('reads directories.bin with %j and %j', async (manifest, files, entry, home) => {
    const { start } = await plan({ directories: { bin: './bin' }, ...manifest }, { 'index.js': '', ...files });
    expect([start.entry, start.home]).toEqual([entry, home]);
  });
});

describe('a development tool', () => {
  function plan(start, files, manifest = {}, options = {}) {
    const all = { 'a.js': '', 'a.ts': '', ...installed('linter'), ...files };
    const names = Object.keys(all).flatMap((path) => /^node_modules\/(.*)\/package.json$/.exec(path)?.[1] ?? []);
    const devDependencies = Object.fromEntries(names.map((name) => [name, '1']));
    const scripts = { start, one: 'node a.js', view: 'run view' };
    return planned(packageWith({ scripts, devDependencies, ...manifest }, all), options);
  }
  const COMPILER = { ...tool('run', { peerDependencies: { typescript: '*' } }), ...installed('typescript') };

  it.each([
    ['an rc file', 'run a.js', { '.runrc': '{ "presets": ["new"] }' }, {}],
    ['a key of package.json', 'run a.js', {}, { runConfig: { use: 'run-preset-new/all' } }],
    ['a config that is code', 'run a.js', { 'run.config.js': "module.exports = { presets: ['new'] }" }, {}],
    ['its arguments', 'run --with=run-preset-new a.js', {}, {}],
    ['the settings of a preload', 'node -r run a.js', { '.runrc.yml': 'presets: [new]' }, { files: [] }],
    ['those of one in quotes', `NODE_OPTIONS='-r "run"' node a.js`, { '.runrc.yml': 'presets: [new]' }, { files: [] }],
  ])('gets the package that is named in %s', async (_, start, files, manifest) => {
    const result = await plan(start, { ...tool('run'), ...installed('run-preset-new'), ...files }, manifest);
    expect([result.packages, result.warnings]).toEqual([['run', 'run-preset-new'], '']);
    expect(result.own).toEqual(expect.arrayContaining(Object.keys(files)));
  });

  it('gets the command that its settings call, and what that needs', async () => {
    const files = { ...tool('watch'), ...COMPILER, ...installed('@types/a'), 'watch.json': '{ "exec": "run a.ts" }' };
    expect((await plan('watch', files)).packages).toEqual(['@types/a', 'run', 'typescript', 'watch']);
  });

  it('gets what a chain of tsconfig files names, if it has the compiler', async () => {
    const { packages } = await plan('run', {
      ...COMPILER,
      ...installed('base', {}, { 'tsconfig.json': '{}' }),
      ...installed('paths'),
      'tsconfig.json': '{\n// "extends": "old"\n"extends": "./inner", "run": { "require": ["paths/register"] } }',
      'inner.json': '{ "extends": ["base/tsconfig.json"] }',
    });
    expect(packages).toEqual(['base', 'paths', 'run', 'typescript']);
  });

  it.each([
    ['calls its command', tool('run', {}, "const by = { ts: 'extra' };"), tool('extra'), 'extra'],
    [
      'has it as a peer',
      tool('run', { peerDependencies: { extra: '*' }, peerDependenciesMeta: { extra: { optional: true } } }),
      installed('extra'),
      'extra',
    ],
    ['may find it as a plugin', tool('run'), installed('run-extra'), 'run-extra'],
    [
      'reads tasks that call it',
      { ...tool('run', {}, "load('tasks.js')"), 'tasks.js': "exports.a = 'extra a.js'" },
      tool('extra'),
      'extra',
    ],
  ])('is warned of where it %s, until that is packed', async (_, runner, other, name) => {
    const files = { ...runner, ...other };
    expect((await plan('run a.js', files)).warnings).toContain(`add --external ${name}. Or compile`);
    expect((await plan('run a.js', files, {}, { external: [name] })).warnings).toBe('');
  });

  it.each([
    ['run one', {}, true],
    ['run run build', {}, true],
    ['run', { 'run.json': '{ "exec": "npm run one" }' }, true],
    ['run view', {}, false],
    ['run one', { 'one/index.html': '' }, false],
  ])('is said to need a package manager for %s with %j: %s', async (start, files, isSaid) => {
    const { warnings } = await plan(start, { ...tool('run', {}, 'spawn(process.env.npm_execpath)'), ...files });
    expect(/takes a package manager.*boxpack build ENTRY/.test(warnings)).toBe(isSaid);
  });

  it('is not a framework that serves what was built', async () => {
    const files = {
      ...tool('run', { dependencies: { css: '1' } }, "const by = 'extra'"),
      ...installed('css'),
      ...tool('extra'),
      '.cssrc': 'extra',
    };
    const { packages, warnings } = await plan('run start', files, { dependencies: { run: '1', css: '1' } });
    expect([packages, warnings]).toEqual([['css', 'run'], '']);
  });
});
