import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { installed, packageWith } from '../../../../support/apps.js';
import { tempDir } from '../../../../support/folders.js';
import { planned } from '../../../../support/planned.js';
import { syntheticElf } from '../../../../support/synthetic-executables.js';

const FILES = {
  'a.js': '',
  'b.js': '',
  'writer.js': "fs.writeFileSync(path.join(__dirname, 'db.json'), '');",
  'c.js': '',
  'index.js': '',
  'bin/www': '#!/usr/bin/env -S node --no-warnings\n',
  'run.sh': '#!/bin/sh\n',
  'src/main.ts': '',
  'src/view.tsx': '',
  ...installed('runner', { bin: { run: 'cli.js' } }, { 'cli.js': '' }),
  ...installed(
    'hook',
    { exports: { import: './hook.mjs', require: './hook.cjs' } },
    { 'hook.mjs': '', 'hook.cjs': '' },
  ),
};
const plan = (manifest, options, base) => planned(packageWith(manifest, FILES), options, base);
const script = (start) => ({ scripts: { start }, devDependencies: { runner: '1', hook: '1' } });

describe('what starts', () => {
  it.each([
    ['the given entry', { bin: 'a.js' }, { entry: 'c', package: '.' }, 'c.js'],
    ['the bin', { bin: './a.js', main: 'c.js', ...script('node b.js') }, {}, 'a.js'],
    ['the bin of --bin', { bin: { one: 'a.js', two: 'b.js' } }, { bin: 'two' }, 'b.js'],
    ["the bin that has the package's name", { name: '@s/two', bin: { one: 'a.js', two: 'b.js' } }, {}, 'b.js'],
    ['the start script', { main: 'c.js', ...script('node b') }, {}, 'b.js'],
    ['the main that a start script names by its folder', { main: 'c.js', ...script('node .') }, {}, 'c.js'],
    ['the main', { main: 'c' }, {}, 'c.js'],
    ['what the package exports', { exports: { import: './b.js' } }, {}, 'b.js'],
    ['the index file', {}, {}, 'index.js'],
  ])('is %s', async (_, manifest, options, entry) => {
    expect((await plan(manifest, options)).start.entry).toBe(entry);
  });

  it("has a script's variables, flags and arguments", async () => {
    const { start } = await plan(script(`A=1 B='x y' node -r hook --max-old-space-size=99 bin/www --name "a b" c=d`));
    expect(start).toMatchObject({
      entry: 'bin/www',
      env: { A: '1', B: 'x y', npm_package_version: '1.2.3' },
      flags: ['-r', 'hook', '--max-old-space-size=99'],
      args: ['--name', 'a b', 'c=d'],
    });
  });

  it('has the flags of a shebang line', async () => {
    expect((await plan({ bin: 'bin/www' })).start.flags).toEqual(['--no-warnings']);
  });

  it('is a command of an installed package, which is then packed', async () => {
    const { start, packages } = await plan(script('run src/main.ts'));
    expect([start.entry, start.args, packages]).toEqual(['node_modules/runner/cli.js', ['src/main.ts'], ['runner']]);
  });

  it("names the package's files in full where the working folder is the user's", async () => {
    const { start, packages } = await plan(script('node --import=hook src/main.ts ./a.js plain'), { home: false });
    expect([start.flags, start.args, packages]).toEqual([
      [{ before: '--import=', path: 'node_modules/hook/hook.mjs', isUrl: true }],
      [{ before: '', path: 'a.js', isUrl: false }, 'plain'],
      ['hook'],
    ]);
  });

  it('is TypeScript on a Node that runs it', async () => {
    expect((await plan(script('node src/main.ts'), {}, { version: '24.1.0' })).start.entry).toBe('src/main.ts');
  });

  it.each([
    [script('node a.js && echo done'), {}, /needs a shell.*boxpack build ENTRY --package \./],
    [script('node a.js --port $PORT'), {}, /needs a shell/],
    [script('python app.py'), {}, /calls 'python', which is neither node nor a command of an installed package/],
    [script('run "npm run a"'), {}, /calls 'npm', which is not in the executable/],
    [script('run node dist/x.js'), {}, /'dist.x.js', which the start script names, does not exist/],
    [script('./run.sh'), {}, /is not a script for Node/],
    [script('node -e 1'), {}, /gives Node no file/],
    [script('node -r absent a.js'), {}, /'absent', which Node is to load first, is not there/],
    [script('node --no-such-flag-as-this a.js'), {}, /has no flag --such-flag-as-this.*--node VERSION/],
    [script('node src/main.ts'), {}, /Node 20.19.0 cannot run 'src.main.ts'.*--node 24, or bundle it/],
    [script('node src/view.tsx'), {}, /cannot run 'src.view.tsx'. Compile it first and give the output, or bundle/],
    [{ scripts: { start: 'node dist/x.js', build: 'tsc' } }, {}, /'dist.x.js'.*does not exist.*npm run build/],
    [{ main: 'gone.js' }, {}, /the main of package.json, does not exist/],
    [{ bin: { one: 'a.js', two: 'b.js' } }, {}, /several commands. Choose one with --bin: one, two/],
    [{ bin: 'a.js' }, { bin: 'x' }, /has no command 'x'/],
    [{}, { bin: 'x' }, /has no bin/],
    [{ bin: 'a.js' }, { exclude: ['a.js'] }, /'a.js', which is to start, is excluded/],
    [{}, { minify: true }, /--minify is for a bundle/],
    [{}, { define: { A: '1' } }, /--define is for a bundle/],
    [{}, { entry: 'a.js', out: 'app', home: 'x' }, /--home is for a package/],
  ])('is an error for %j with %j', async (manifest, options, message) => {
    await expect(plan(manifest, options, { version: '20.19.0' })).rejects.toThrow(message);
  });

  it('is the command that is named after the scope, where none is named after the package', async () => {
    const dir = packageWith({ name: '@acme/cli', bin: { other: 'a.js', acme: 'b.js' } }, { 'a.js': '', 'b.js': '' });
    expect((await planned(dir)).start).toMatchObject({ entry: 'b.js', commands: { other: { entry: 'a.js' } } });
  });

  it('says that a command which is a native program needs no build', async () => {
    const dir = packageWith({ bin: 'tool' }, { tool: syntheticElf() });
    await expect(planned(dir)).rejects.toThrow(/'tool', the bin.*native program/);
  });

  it('is an error with nothing to start, and with no package', async () => {
    await expect(planned(packageWith({}))).rejects.toThrow('has no bin, start script or main');
    await expect(planned(tempDir())).rejects.toThrow(/There is no package.json.*--package DIR/);
  });

  it.each([
    [{ engines: { node: '>=99' } }, "asks for Node '>=99'"],
    [script('node --env-file=.env a.js'), "does not start without '.env'"],
    [{ bin: 'writer.js' }, "'writer.js' writes beside its code"],
    [script('node --watch a.js'), 'starts without --watch'],
    [{ scripts: { start: 'node a.js', prestart: 'migrate' } }, 'does not run the prestart script'],
  ])('comes with a warning for %j', async (manifest, text) => {
    expect((await plan(manifest)).warnings).toContain(text);
  });
});

it.each([
  [{ bin: 'a.js', ...script('node a.js') }, {}, undefined],
  [{ main: 'a.js' }, {}, undefined],
  [{ name: '@scope/shop', ...script('node a.js') }, {}, 'shop-home'],
  [script('node a.js'), { home: false }, undefined],
  [{ bin: 'a.js' }, { home: '~/.sample' }, '~/.sample'],
])('gives %j with %j the home %j', async (manifest, options, home) => {
  expect((await plan(manifest, options)).start.home).toBe(home);
});

it('says what an entry file or an index file leaves out of the start', async () => {
  const manifest = script('MODE=live node a.js -p $PORT');
  expect((await plan(manifest, { entry: 'a.js', package: '.' })).warnings).toContain("neither does its 'MODE=live'");
  expect((await plan(manifest, { entry: '.', out: 'app' })).warnings).toMatch(/not its start script.*--package \.$/);
});

it.each([{ entry: 'package.json' }, { entry: '.', package: '.' }])(
  'takes %j for the package itself',
  async (options) => {
    expect((await plan({ bin: 'a.js' }, options)).start.entry).toBe('a.js');
  },
);

it('takes a folder for a package, unless it has an index file', async () => {
  const cwd = tempDir({
    'one/package.json': '{ "name": "@s/one", "main": "a.js" }',
    'one/a.js': '',
    'two/package.json': '{}',
    'two/index.js': '',
  });
  expect(await planned(cwd, { entry: 'one' })).toMatchObject({ out: 'one', start: { entry: 'a.js' } });
  expect((await planned(cwd, { entry: join(cwd, 'two'), out: 'app' })).start).toBeUndefined();
});
