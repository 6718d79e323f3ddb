import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { finished, temporariesIn } from '../runtime/extract/setup.js';
import { built, installed, packageWith } from '../support/apps.js';
import { readTree, tempDir, writeTree } from '../support/folders.js';
import { ROOT } from '../support/programs.js';

const SERVER = `
  const fs = require('node:fs');
  const [how] = process.argv.slice(2);
  const answer = () => [require('./package.json').version, require('dep'), fs.readFileSync('views/page', 'utf8'), fs.readFileSync('data/visits', 'utf8')].join(' ');
  if (how === 'where') console.log(process.cwd());
  else if (how === 'again') require('node:child_process').execSync('app where', { stdio: 'inherit', cwd: 'views', env: { ...process.env, PATH: require('path').dirname(process.execPath) } });
  else {
    const server = require('node:http').createServer((_, response) => {
      fs.mkdirSync('data', { recursive: true });
      fs.appendFileSync('data/visits', '+');
      response.end(answer());
    });
    server.listen(0, '127.0.0.1', () => console.log(server.address().port));
  }`;

const MANY = Object.fromEntries(Array.from({ length: 300 }, (_, at) => [`lib/${at % 7}/${at}.js`, `${at}`]));

function release(version, files) {
  const manifest = { name: '@acme/shop', version, scripts: { start: 'node server.js' }, dependencies: { dep: '1' } };
  const dependency = installed(
    'dep',
    {},
    { 'index.js': `module.exports = 'dep${version}';`, [`only-${version}.js`]: '', ...MANY },
  );
  return built(packageWith(manifest, { 'server.js': SERVER, 'views/page': `page${version}`, ...files, ...dependency }));
}

let apps;
beforeAll(() => {
  apps = [
    release('1', { 'settings.json': 'one', 'theme.css': 'same', 'dropped/a.js': '', 'dropped-but-edited': '' }),
    release('2', { 'settings.json': 'two', 'theme.css': 'same' }),
    release('3', { 'settings.json': 'three', 'theme.css': 'same', 'new.txt': 'theirs' }),
  ];
});

async function visit({ exec, env }, cwd) {
  const child = spawn(exec, [], { cwd, env });
  const ended = finished(child);
  const port = await Promise.race([
    once(child.stdout, 'data'),
    ended.then(({ stderr }) => Promise.reject(new Error(stderr))),
  ]);
  const text = await (await fetch(`http://127.0.0.1:${Number(port)}/`)).text();
  child.kill();
  return [text, (await ended).stderr.match(/(?<=shop-home.)[\w.]+(?=')|undid/g)];
}

const where = (app, cwd, env = {}, how = 'where') => app.run([how], { cwd, env: { ...app.env, ...env } });

it('keeps data and edits over two upgrades, drops what is gone, and puts node_modules right', async () => {
  const cwd = tempDir();
  const home = join(cwd, 'shop-home');
  expect(apps[0].stdout).toContain('runs in its home, ./shop-home');
  expect(await visit(apps[0], cwd)).toEqual(['1 dep1 page1 +', null]);
  const mine = {
    '.env': 'KEY=1',
    'uploads/a': 'photo',
    'settings.json': 'mine',
    'theme.css': 'mine',
    'dropped-but-edited': 'mine',
    'new.txt': 'mine',
    'node_modules/stray/index.js': 'mine',
  };
  writeTree(home, { ...mine, 'node_modules/dep/index.js': 'broken' });
  expect(await visit(apps[0], cwd)).toEqual(['1 dep1 page1 ++', ['undid']]);
  expect(await visit(apps[1], cwd)).toEqual(['2 dep2 page2 +++', ['settings.json']]);
  expect(await visit(apps[1], cwd)).toEqual(['2 dep2 page2 ++++', null]);
  expect(await visit(apps[2], cwd)).toEqual(['3 dep3 page3 +++++', ['new.txt', 'settings.json']]);
  expect(readTree(home)).toMatchObject(mine);
  expect(['dropped', 'node_modules/dep/only-2.js'].filter((path) => existsSync(join(home, path)))).toEqual([]);
  rmSync(join(home, 'settings.json'));
  where(apps[2], cwd);
  expect(readTree(home)['settings.json']).toBe('three');
});

it("keeps a link that the user has put in a folder's place", () => {
  const [cwd, disk] = [tempDir(), tempDir({ page: 'mine' })];
  where(apps[0], cwd);
  rmSync(join(cwd, 'shop-home/views'), { recursive: true });
  symlinkSync(disk, join(cwd, 'shop-home/views'), 'junction');
  expect(where(apps[0], cwd)).toMatchObject({ status: 0, stderr: '' });
  expect(where(apps[1], cwd)).toMatchObject({ status: 0, stderr: expect.stringMatching(/kept your .*views.page/) });
  expect(readTree(disk)).toEqual({ page: 'mine' });
});

it('is moved by BOXPACK_HOME, also into a folder that was prepared for it', () => {
  const cwd = tempDir({ 'volume/.env': 'KEY=1' });
  expect(where(apps[0], cwd, { BOXPACK_HOME: 'volume' }).stdout).toBe(`${join(cwd, 'volume')}\n`);
  expect(readdirSync(cwd)).toEqual(['volume']);
});

it('is not made a second time by a child, or by a start from inside it', () => {
  const cwd = tempDir();
  const home = join(cwd, 'shop-home');
  expect([where(apps[0], cwd, {}, 'again').stdout, where(apps[0], home).stdout]).toEqual([`${home}\n`, `${home}\n`]);
});

it('opens a home of format 1, and upgrades it', () => {
  const home = tempDir();
  cpSync(join(ROOT, 'test/fixtures/home-1'), home, { recursive: true });
  expect(where(apps[1], home)).toMatchObject({ status: 0, stdout: `${home}\n` });
  expect(readTree(home)).toMatchObject({ 'views/page': 'page2', 'data/visits': '+' });
});

it.each([
  [{ 'shop-home/.boxpack-home/app.json': '{ "version": 1, "name": "other" }' }, "it is the home of 'other'"],
  [{ 'shop-home/node_modules/mine/index.js': 'mine' }, 'it has a node_modules of its own'],
  [{ 'shop-home': 'a file' }, 'it is not a folder'],
])('refuses %j, and leaves it as it is', (files, why) => {
  const cwd = tempDir(files);
  const { status, stderr } = where(apps[0], cwd);
  expect([status, stderr, readTree(cwd)]).toEqual([1, expect.stringMatching(`${why}.*BOXPACK_HOME`), files]);
});

it('says how to go on where the home cannot be written', () => {
  const { status, stderr } = where(apps[0], tempDir({ file: '' }), { BOXPACK_HOME: 'file/home' });
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(/^\w+: The app's home, .* cannot be written.*Set BOXPACK_HOME.*\n$/),
  ]);
});

it('is whole after starts at once, and after a kill part-way', async () => {
  const cwd = tempDir();
  const home = join(cwd, 'shop-home');
  const start = ({ exec, env }) => spawn(exec, ['where'], { cwd, env });
  const killed = start(apps[0]);
  const isWriting = () =>
    existsSync(home) && readdirSync(home).some((name) => /^\.boxpack-tmp|^node_modules/.test(name));
  while (!isWriting() && killed.exitCode === null) await new Promise(setImmediate);
  killed.kill('SIGKILL');
  await finished(killed);
  for (const app of apps.slice(0, 2)) {
    const runs = await Promise.all([app, app, app].map((each) => finished(start(each))));
    expect(runs.map(({ stdout, stderr }) => stdout + stderr)).toEqual(Array(3).fill(`${home}\n`));
  }
  expect(readTree(join(home, 'node_modules/dep'))).toMatchObject(MANY);
  expect(temporariesIn(home)).toEqual([]);
});
