import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, realpathSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { generateKeys } from '../../src/pack.js';
import { bareEnv, built, installed, packageWith } from '../support/apps.js';
import { tempDir } from '../support/folders.js';
import { flipByte } from '../support/packed.js';
import { boxpack, boxpackOk, cliEnv, EXE, ROOT, run, succeed } from '../support/programs.js';

describe('a command', () => {
  const files = {
    '.gitignore': 'dist\n',
    '.env': 'SECRET=hunter2',
    'words/hello': 'hello',
    'plugins/late.js': "require('boxpack').findBox('extras');",
    'extras/a': '',
    'dist/cli.js': `#!/usr/bin/env node
      const fs = require('node:fs');
      const [how] = process.argv.slice(2);
      if (how === 'write') fs.writeFileSync(__dirname + '/notes.txt', 'lost');
      if (how === 'wait') setInterval(() => {}, 1000);
      const box = require('boxpack').findBox('words');
      console.log(JSON.stringify({ words: box.readFileSync('hello', 'utf8'), dep: require('dep'), cwd: process.cwd(), dir: __dirname, isMain: require.main === module }));`,
    ...installed('dep'),
  };
  const manifest = { name: '@scope/tool', bin: 'dist/cli.js', dependencies: { dep: '1' }, pkg: {} };
  let dir;
  let result;
  let exec;
  const start = (args, env) => run(exec, args, { cwd: dir, env });
  const trees = ({ BOXPACK_CACHE }) =>
    readdirSync(join(BOXPACK_CACHE, 'files')).filter((name) => /^t[\da-f]+$/.test(name));
  beforeAll(() => {
    dir = packageWith(manifest, files);
    result = boxpack(['build'], { cwd: dir, env: { SOURCE_DATE_EPOCH: '1700000000' } });
    exec = join(dir, `tool${EXE}`);
  });

  it('is built with no flags to its own name, with a summary', () => {
    expect(result.stdout).toMatch(
      /entry: dist\/cli.js\n {2}runs from the cache.*\n {2}largest: node_modules\/boxpack [\d.]+ .B(, \S+ [\d.]+ k?B){4}\n/,
    );
    expect(result.stdout).toMatch(/git ignores it: dist\/\n.*--add it: .env \(may hold secrets\)/);
    expect(result.stdout).toMatch(/extras +1 file.*\n +words +1 file/);
    expect(result.stderr).toMatch(/^warning: .*"Coming from pkg".*$/m);
  });

  it("runs from the cache in the user's folder, with its box", () => {
    const env = bareEnv();
    const output = JSON.parse(start([], env).stdout);
    expect(output).toMatchObject({ words: 'hello', dep: 'dep', cwd: dir, isMain: true });
    expect(output.dir.startsWith(realpathSync(env.BOXPACK_CACHE))).toBe(true);
    expect(existsSync(join(output.dir, '../.env'))).toBe(false);
  });

  it('has its files put right, and says so when it has written beside them', () => {
    const env = bareEnv();
    const { dir: code } = JSON.parse(start(['write'], env).stdout);
    writeFileSync(join(code, '../node_modules/dep/index.js'), 'module.exports = "bad";');
    const { stdout, stderr } = start([], env);
    expect([JSON.parse(stdout).dep, stderr]).toEqual(['dep', expect.stringMatching(/'dist\/notes.txt'.*--home DIR/)]);
    expect(start([], env).stderr).toBe('');
  });

  it('keeps what a running start has written, until that has ended', async () => {
    const env = bareEnv();
    const child = spawn(exec, ['wait'], { env });
    onTestFinished(() => child.kill());
    const notes = join(JSON.parse(await once(child.stdout, 'data')).dir, 'notes.txt');
    writeFileSync(notes, 'in use');
    expect([start([], env).stderr, existsSync(notes)]).toEqual(['', true]);
    child.kill();
    await once(child, 'exit');
    expect([start([], env).status, existsSync(notes)]).toEqual([0, false]);
  });

  it('is left in the cache by clean while it runs, and removed once it has ended', async () => {
    const env = bareEnv();
    const child = spawn(exec, ['wait'], { env });
    onTestFinished(() => child.kill());
    await once(child.stdout, 'data');
    const clean = () => boxpackOk(['clean', '--cache'], { env: { BOXPACK_CACHE: env.BOXPACK_CACHE } });
    clean();
    expect(trees(env)).toHaveLength(1);
    child.kill('SIGKILL');
    await once(child, 'exit');
    expect([clean(), trees(env)]).toEqual([expect.stringContaining('removed 1 tree of files'), []]);
    expect(start([], env).status).toBe(0);
  });

  it('keeps its package through append, and is listed and verified', () => {
    const cwd = tempDir({ 'next/hello': 'again' });
    boxpackOk(['append', '--exec', exec, '--out', `copy${EXE}`, '-b', 'words=next'], { cwd });
    const copy = join(cwd, `copy${EXE}`);
    expect(JSON.parse(succeed(copy, [], { env: bareEnv() })).words).toBe('again');
    expect(boxpackOk(['list', '--exec', copy])).toContain('words');
    expect(boxpackOk(['verify', copy])).toMatch(/ok, a package of \d+ files, 1 file in 1 box/);
    expect(boxpackOk(['extract', copy, '--to', 'boxes'], { cwd })).toContain('add -b .boxpack/package');
    boxpackOk(['extract', copy, '--to', 'files', '-b', '.boxpack/package'], { cwd });
    expect(existsSync(join(cwd, 'files/dist/cli.js'))).toBe(true);
  });

  it('has the same bytes from another folder and the library, and when built again over itself', () => {
    const other = packageWith(manifest, files);
    utimesSync(join(other, 'words/hello'), 2e9, 2e9);
    const script =
      "process.chdir(process.argv[1]); const { build } = await import('boxpack/build'); await build(); await build();";
    succeed(process.execPath, ['--input-type=module', '-e', script, other], {
      cwd: ROOT,
      env: cliEnv({ SOURCE_DATE_EPOCH: '1700000000' }),
    });
    expect(readFileSync(join(other, `tool${EXE}`)).equals(readFileSync(exec))).toBe(true);
  });
});

it('starts again from the cache without its payload, until the executable or the tree changes', () => {
  const main = (word) => ({
    'index.js': `console.log('${word}', process.moduleLoadList.includes('NativeModule zlib'), __filename);`,
  });
  const [one, two] = ['one', 'two'].map((word) => built(packageWith({}, main(word))));
  const said = () => one.run().stdout.trim().split(' ');
  const [, , file] = said();
  expect(said()).toEqual(['one', 'false', file]);
  writeFileSync(file, 'console.log("bad")');
  expect(said()).toEqual(['one', 'true', file]);
  writeFileSync(one.exec, readFileSync(two.exec));
  expect(said()[0]).toBe('two');
});

it('replaces no file that boxpack did not make, and takes no flag of a bundle', () => {
  const cwd = packageWith({}, { 'index.js': '', [`sample${EXE}`]: '#!/bin/sh' });
  expect(boxpack(['build'], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('boxpack did not make it'),
  });
  expect(readFileSync(join(cwd, `sample${EXE}`), 'utf8')).toBe('#!/bin/sh');
  expect(boxpack(['build', '--minify'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('is for a bundle'),
  });
});

it('takes its settings from the config, and writes nothing of a signed payload that has been changed', () => {
  const settings = {
    key: 'release.key',
    level: 0,
    build: { package: 'app', bin: 'two', home: 'place', add: ['app/.env'], out: 'made' },
  };
  const cwd = tempDir({
    'boxpack.config.json': JSON.stringify(settings),
    'release.key': generateKeys().privateKey,
    'app/package.json': '{ "bin": { "one": "1.js", "two": "2.js" } }',
    'app/.env': 'given',
    'app/1.js': '',
    'app/2.js': "console.log('The file says', require('fs').readFileSync('.env', 'utf8'));",
  });
  expect(boxpackOk(['build'], { cwd })).toContain('signed by');
  const exec = join(cwd, `made${EXE}`);
  expect(run(exec, [], { cwd, env: bareEnv() }).stdout).toBe('The file says given\n');
  flipByte(exec, 'The file says');
  const elsewhere = tempDir();
  expect(run(exec, [], { cwd: elsewhere, env: bareEnv() })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('ERR_PAYLOAD_'),
  });
  expect(existsSync(join(elsewhere, 'place/2.js'))).toBe(false);
});

describe('a start script with flags', () => {
  let app;
  beforeAll(() => {
    const manifest = {
      scripts: { start: 'MODE=live node -r ./first.js --expose-gc main.js --fixed' },
      dependencies: { dep: '1' },
    };
    const main = `
      if (process.argv[3] === 'wait') process.on('SIGTERM', () => process.exit(7)) && setInterval(() => {}, 1000);
      else process.exitCode = 3;
      const { MODE, npm_package_version } = process.env;
      const called = require('child_process').execSync('hello there', { encoding: 'utf8' });
      console.log(JSON.stringify([process.pid, MODE, npm_package_version, first, typeof gc, process.argv.slice(2), called]));`;
    const dependency = installed(
      'dep',
      { bin: { hello: 'cli.js' } },
      { 'cli.js': 'if (require.main === module) console.log(process.argv[2]);' },
    );
    app = built(packageWith(manifest, { 'main.js': main, 'first.js': 'globalThis.first = 1;', ...dependency }));
  });

  it("has them, its variables, its dependencies' commands and its exit code", () => {
    const { status, stdout } = app.run(['typed']);
    expect([status, JSON.parse(stdout).slice(1)]).toEqual([
      3,
      ['live', '1.2.3', 1, 'function', ['--fixed', 'typed'], 'there\n'],
    ]);
  });

  it.runIf(process.platform !== 'win32').each([
    ['SIGTERM', [7, null]],
    ['SIGINT', [null, 'SIGINT']],
    ['SIGKILL', [null, 'SIGKILL']],
  ])('ends with %s', async (signal, end) => {
    const child = spawn(app.exec, ['wait'], { cwd: dirname(app.exec), env: app.env });
    await once(child.stdout, 'data');
    child.kill(signal);
    // The output closes only when the process behind the launcher has ended too.
    expect(await once(child, 'close')).toEqual(end);
  });
});
