// Apps for `boxpack build`, which the default tests run on this Node and the system tests on others.
import { mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { tempDir } from './folders.js';
import { open, standIn } from './packed.js';
import { boxpack, EXE, ROOT, run, succeed } from './programs.js';

/** A project in which these packages of our own node_modules are installed. */
export function project(files, packages = []) {
  const dir = tempDir({ 'package.json': '{ "name": "sample", "version": "1.2.3", "type": "module" }', ...files });
  for (const name of packages) {
    mkdirSync(dirname(join(dir, 'node_modules', name)), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), join(dir, 'node_modules', name), 'junction');
  }
  return dir;
}

/** An environment with no `node` on PATH, and a cache of its own. */
export function bareEnv() {
  return { PATH: '', BOXPACK_CACHE: join(tempDir(), 'cache'), SystemRoot: process.env.SystemRoot };
}

/** Builds an app, or with no entry its package, moves it to an empty folder and removes its sources. */
export function built(dir, entry, flags = [], { keepSources = false } = {}) {
  const result = boxpack(['build', ...(entry ? [entry] : []), '--out', 'app', ...flags], { cwd: dir });
  if (result.status !== 0) throw new Error(result.stderr);
  const exec = join(tempDir(), `app${EXE}`);
  renameSync(join(dir, `app${EXE}`), exec);
  if (!keepSources) rmSync(dir, { recursive: true });
  const env = bareEnv();
  return {
    exec,
    env,
    ...result,
    run: (args = [], options = {}) => run(exec, args, { cwd: dirname(exec), env, ...options }),
  };
}

/** The files of an installed package, for `project`. */
export function installed(name, manifest = {}, files = { 'index.js': `module.exports = '${name}';` }, parent = '') {
  const all = { 'package.json': JSON.stringify({ name, version: '1.0.0', ...manifest }), ...files };
  return Object.fromEntries(Object.entries(all).map(([path, text]) => [`${parent}node_modules/${name}/${path}`, text]));
}

/** A project with this in its package.json. */
export function packageWith(manifest, files = {}) {
  return project({ 'package.json': JSON.stringify({ name: 'sample', version: '1.2.3', ...manifest }), ...files });
}

const EXPRESS_APP = {
  'views/hello.html': '<h1>Hello NAME</h1>',
  'src/main.ts': `
    import { once } from 'node:events';
    import { findBox } from 'boxpack';
    import express from 'express';
    const views = findBox('views');
    const app = express().get('/:name', (req, res) => res.send(views.readFileSync('hello.html', 'utf8').replace('NAME', req.params.name)));
    const server = app.listen(0, '127.0.0.1');
    await once(server, 'listening');
    console.log(await (await fetch('http://127.0.0.1:' + server.address().port + '/Ada')).text(), process.versions.node);
    server.close().closeAllConnections();`,
};

const FAMILY_APP = {
  'data/who.txt': 'packed',
  'src/report.ts': `
    import { findBox } from 'boxpack';
    export const report = (role: string) => [role, findBox('data').readFileSync('who.txt', 'utf8'), ...process.argv.slice(2)].join(' ');`,
  'src/jobs/worker.ts': `
    import { parentPort, workerData } from 'node:worker_threads';
    import { report } from '../report.js';
    await Promise.resolve();
    parentPort!.postMessage(report(workerData));`,
  'src/child.cts': `
    const { report } = require('./report.ts');
    if (require.main === module) process.send!(report('child'), () => process.disconnect());`,
  'src/main.ts': `
    import { fork } from 'node:child_process';
    import { once } from 'node:events';
    import { join } from 'node:path';
    import { isMainThread, parentPort, Worker } from 'node:worker_threads';
    const hear = async (from) => console.log((await once(from, 'message'))[0]);
    if (isMainThread) {
      await hear(new Worker(new URL('./jobs/worker.ts', import.meta.url), { workerData: 'worker' }));
      await hear(fork(join(import.meta.dirname, 'child.cjs'), ['--flag', 'x'], { env: { SystemRoot: process.env.SystemRoot } }));
      await hear(new Worker(new URL(import.meta.url)));
    } else parentPort!.postMessage('itself');`,
};

/** An ES module that reads a file beside it, with a dependency, and that is imported in each way. */
const CARRYING_APP = {
  'node_modules/greeter/package.json':
    '{ "name": "greeter", "type": "module", "exports": "./index.js", "dependencies": { "shout": "1" } }',
  'node_modules/greeter/greeting.txt': 'hello',
  'node_modules/greeter/index.js': `
    import { readFileSync } from 'node:fs';
    import shout from 'shout';
    export const greeting = shout(readFileSync(new URL('./greeting.txt', import.meta.url), 'utf8'));
    export default 'default';`,
  'node_modules/shout/package.json': '{ "name": "shout" }',
  'node_modules/shout/index.js': 'module.exports = (text) => { module.exports.calls = 1; return text.toUpperCase(); };',
  'node_modules/late/package.json': '{ "name": "late", "type": "module", "main": "index.js" }',
  'node_modules/late/index.js': `
    import { readFile } from 'node:fs/promises';
    export const name = JSON.parse(await readFile(import.meta.dirname + '/package.json', 'utf8')).name;`,
  'main.js': `
    import word, { greeting } from 'greeter';
    import shout from 'shout';
    import { name } from 'late';
    console.log(word, greeting, shout.calls, name, (await import(process.argv[2])).greeting);`,
};

/** The apps that have to work on every Node. */
export function describeApps(flags = [], major = process.versions.node.split('.')[0]) {
  it('runs an Express app with a box of views', () => {
    const app = built(project(EXPRESS_APP, ['express']), 'src/main.ts', flags);
    expect(app.stdout).not.toContain('carried');
    expect(app.run()).toMatchObject({
      status: 0,
      stderr: '',
      stdout: expect.stringMatching(`^<h1>Hello Ada</h1> ${major}\\.`),
    });
  });

  it('runs workers and forks of its own files, which find their boxes', () => {
    const app = built(project(FAMILY_APP), 'src/main.ts', flags);
    expect(app.run()).toMatchObject({
      status: 0,
      stderr: '',
      stdout: 'worker packed\nchild packed --flag x\nitself\n',
    });
  });

  it('carries packages that read their own files, and loads each once', () => {
    const app = built(project(CARRYING_APP), 'main.js', flags);
    expect(app.stdout).toContain('carried whole: greeter, which reaches for its own files (import.meta.url)');
    expect(app.run(['greeter'])).toMatchObject({ status: 0, stderr: '', stdout: 'default HELLO 1 late HELLO\n' });
  });
}

export function describeSelfBuild(flags = []) {
  it('builds boxpack itself, which then appends a box to another executable', () => {
    const cwd = tempDir();
    const result = boxpack(['build', join(ROOT, 'bin', 'boxpack.cjs'), '--out', 'boxpack', ...flags], { cwd });
    expect(result.status, result.stderr).toBe(0);
    const other = standIn();
    const sources = tempDir({
      'package.json': '{}',
      'main.ts': "import { findBox } from 'boxpack'; findBox('web');",
      'web/a': 'text',
    });
    succeed(join(cwd, `boxpack${EXE}`), ['append', '--exec', other, '--format', 'tar.gz'], {
      cwd: sources,
      env: bareEnv(),
    });
    expect(open(other).box('web').readFileSync('a', 'utf8')).toBe('text');
  });
}
