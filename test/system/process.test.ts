// The executable as a process, on each Node: with its flags built in, and behind a second start.
import { spawnSync } from 'node:child_process';
import { chmodSync, copyFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, it } from 'vitest';
import { built, packageWith } from '../support/apps.js';
import { tempDir, writeTree } from '../support/folders.js';
import { PROCESS_FILES, PROCESS_MANIFEST, started } from '../support/process-app.js';
import { run } from '../support/programs.js';

const FLAGS = 'function true --expose-gc,--max-old-space-size=300';
/** Any flag from the user makes a second start. */
const AGAIN = { BOXPACK_NODE_OPTIONS: '--no-deprecation' };
/** Longer than a launcher waits before it passes a signal on. */
const SETTLED_MS = 500;

describe.each(['20', '22', '24', '26'])('on Node %s', (major) => {
  const node = process.versions.node.startsWith(`${major}.`) ? [] : ['--node', major];
  let app;
  let cwd;
  const options = (env = {}) => ({ cwd, env: { ...app.env, ...env } });
  function said(program, args, env = {}) {
    const { stdout, stderr } = run(program, args, options(env));
    return (stdout + stderr).trim();
  }
  const says = (...args) => said(app.exec, args);
  const inShell = (line, env = {}) => said('/bin/sh', ['-c', line, 'sh', app.exec], env);

  beforeAll(() => {
    app = built(packageWith(PROCESS_MANIFEST, PROCESS_FILES), undefined, node);
    const scripts = {
      hook: `#!/bin/sh\n${app.exec} input.js`,
      'by-variable': '#!/bin/sh\n"$NODE" input.js',
      shebang: `#!${app.exec}\nconsole.log('a script')`,
    };
    cwd = tempDir({ ...scripts, a: 'A', b: 'B', 'input.js': 'console.log("run as code")', 'ok.js': '' });
    for (const name of Object.keys(scripts)) chmodSync(join(cwd, name), 0o755);
  });

  it('has its flags, passes them on to a fork, and keeps them from any other Node', () => {
    expect([says('flags'), says('fork')]).toEqual([FLAGS, FLAGS]);
    const others = [says('spawn', ''), says('sh', 'node HERE/flags.js'), says('sh', '"SELF" HERE/flags.js')];
    expect(others).toEqual(Array(3).fill('undefined false'));
    expect(says('spawn', '--max-old-space-size=200')).toBe('undefined true');
  });

  it('starts an ES module again that imports built-in modules whose exports load others', () => {
    const main = `import 'node:util'; import 'node:fs'; import 'node:os'; import 'node:buffer'; import 'node:module'; import 'node:process';
      import { execFileSync } from 'node:child_process';
      console.log(String(execFileSync(process.execPath, ['-p', '6 * 7'])).trim());`;
    const modern = built(packageWith({ bin: 'main.mjs' }, { 'main.mjs': main }), undefined, node);
    expect([modern.run(), modern.run()].map(({ stdout, stderr }) => stdout + stderr)).toEqual(['42\n', '42\n']);
  });

  it('is found by its name, and from Node 22 is the process that was started', () => {
    for (const env of [{}, AGAIN]) {
      const { stdout, pid } = spawnSync(app.exec, ['pid'], { ...options(env), encoding: 'utf8' });
      expect(stdout).toMatch(major === '20' ? /^\d+ true\n$/ : `${pid} true\n`);
    }
  });

  it.each([{}, AGAIN])('keeps its descriptors and their owner, with %j', (env) => {
    expect(inShell('echo P | LISTEN_PID=$$ exec "$1" read 3 7 9 3<a 7<b 9<&0 </dev/null', env)).toMatch(/^A,B,P\n /);
    expect(inShell('LISTEN_PID=$$ exec "$1" read 3 3<a', env)).toBe('A true');
  });

  describe('behind a launcher', () => {
    // A descriptor rules out that the second start replaces the first.
    const start = (...args) => started('/bin/sh', ['-c', 'exec "$@" 3<a', 'sh', app.exec, ...args], options(AGAIN));

    it('gets each signal once, sent to the launcher or to the group', async () => {
      const signals = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2', 'SIGWINCH', 'SIGALRM'];
      const job = await start('listen', ...signals);
      for (const [round, pid] of [job.child.pid, -job.child.pid, job.child.pid].entries()) {
        for (const signal of signals) process.kill(pid, signal);
        await job.says(1 + (round + 1) * signals.length);
        await sleep(SETTLED_MS);
      }
      expect((await job.end()).sort()).toEqual([...signals, ...signals, ...signals, 'up'].sort());
    });

    it('ends a graceful stop that listens only once', async () => {
      const job = await start('once');
      process.kill(-job.child.pid, 'SIGTERM');
      expect(await job.closed).toEqual([7, null]);
    });

    it('hears a signal once that came while it was busy', async () => {
      const job = await start('busy');
      process.kill(-job.child.pid, 'SIGTERM');
      await job.says(2);
      await sleep(SETTLED_MS);
      expect(await job.end()).toEqual(['up', 'SIGTERM']);
    });
  });

  it('starts children from any worker thread', () => {
    expect(['thread.js', 'thread.mjs', 'nested.js'].map((file) => says('worker', file))).toEqual([
      'undefined true true a',
      '2 undefined undefined',
      'undefined true true b',
    ]);
    expect(says('evaluated')).toBe('undefined undefined');
  });

  it("runs no user's file as code for a script that calls it, whatever else is in the line", () => {
    const lines = ['./hook', '"SELF" ok.js && ./hook', 'tool input.js', ': SELF-home; ./hook'];
    expect(lines.map((line) => said(app.exec, ['sh', line], { _: app.exec }))).toEqual(
      Array(4).fill('the app got input.js'),
    );
    expect(says('variable', 'tool input.js')).toBe('the app got input.js');
  });

  it('is Node for a program that was handed it as that', () => {
    expect([says('variable'), says('sh', 'f=input.js; "SELF" $f'), says('sh', './shebang')]).toEqual([
      'run as code',
      'run as code',
      'a script',
    ]);
  });

  it("tells Node's flags", () => {
    expect(says('node', '--help')).toMatch(/^Usage: node .*^ {2}--enable-source-maps$/ms);
    expect(says('node', '--v8-options')).toMatch(/^ {2}--expose-gc \(/m);
    expect(says('sh', '"SELF" --v8-options')).toMatch(/^ {2}--expose-gc \(/m);
  });

  it('is the command that it is called as, with that name and its flags', () => {
    const folder = tempDir();
    for (const name of ['other', 'alias', 'constructor']) symlinkSync(app.exec, join(folder, name));
    expect(said(join(folder, 'other'), [])).toBe('other undefined other,other');
    expect(says('sh', 'other')).toBe('other undefined other,other');
    expect(said(join(folder, 'alias'), ['name'])).toBe('tool app true');
    expect(said(join(folder, 'constructor'), ['flags'])).toBe(FLAGS);
    writeTree(folder, { tool: '#!/bin/sh\necho installed' });
    chmodSync(join(folder, 'tool'), 0o755);
    expect(said(app.exec, ['sh', 'tool'], { PATH: folder })).toBe('installed');
  });

  it("preloads the app's packages for BOXPACK_NODE_OPTIONS, and says what is wrong with it", () => {
    const withFlags = (flags) => said(app.exec, ['traced'], { BOXPACK_NODE_OPTIONS: flags });
    expect(withFlags('-r agent/register')).toBe('required 4');
    expect(withFlags('--import="agent/register" --title "a b"')).toBe('imported 6');
    expect(withFlags('--import absent')).toMatch(/^MODULE_NOT_FOUND: .* names 'absent'.*--external NAME.$/);
    expect(withFlags('input.js')).toMatch(/^ERR_USAGE: .*'input.js'/);
  });

  it('starts in a working folder that has been removed', () => {
    expect(inShell('/bin/mkdir gone; cd gone; /bin/rmdir ../gone; exec "$1" fork')).toBe(FLAGS);
  });

  it("runs a start script under Node's permissions, which hold", () => {
    const permission = major === '20' ? '--experimental-permission' : '--permission';
    const scripts = { start: `node ${permission} --allow-fs-read=. --inspect=127.0.0.1:0 --no-warnings main.js` };
    const main = `const can = (...what) => process.permission.has(...what);
      console.log(require('./late'), can('fs.read', '/etc'), can('fs.write', __dirname), can('child'));`;
    const dir = packageWith({ scripts }, { 'main.js': main, 'late.js': 'module.exports = 1' });
    for (const home of [[], ['--no-home']]) {
      const confined = built(dir, undefined, [...node, ...home], { keepSources: true });
      expect(confined.run()).toMatchObject({ status: 0, stdout: '1 false false false\n' });
      rmSync(confined.exec);
    }
  });

  it('opens one debugger for --inspect, in the process of the app', () => {
    const text = said(app.exec, ['sh', 'node -p 1'], { BOXPACK_NODE_OPTIONS: '--inspect=127.0.0.1:0' });
    expect(text.match(/Debugger listening/g)).toHaveLength(1);
  });

  it('starts as a copy under the name of another command', () => {
    const copy = join(tempDir(), 'other');
    copyFileSync(app.exec, copy);
    expect(said(copy, [])).toBe('other undefined other,other');
    rmSync(copy);
  });
});
