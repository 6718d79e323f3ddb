// A command line that one build wrote, given to the next.
import { copyFileSync, existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { bareEnv, built, packageWith } from '../support/apps.js';
import { tempDir } from '../support/folders.js';
import { run } from '../support/programs.js';

const code = (version) => `
  const cp = require('child_process');
  const { HOW, NEXT } = process.env;
  delete process.env.HOW;
  console.log(${version}, process.argv.slice(2).join(), process.cwd());
  const replace = () => require('fs').renameSync(NEXT, process.execPath);
  const [io, words] = [{ stdio: 'inherit' }, process.argv.slice(1)];
  const line = [process.execPath, ...words].join(' ');
  if (HOW === 'line') console.log(process.execPath, words[0]);
  if (HOW === 'spawn') replace(), cp.spawn(process.argv[0], [...process.execArgv, ...words], io);
  if (HOW === 'shell') cp.execSync(\`/bin/mv \${NEXT} \${process.execPath} && \${line}\`, io);
  if (HOW === 'fork') replace(), cp.fork(words[0], ['worker']);
  if (HOW === 'elsewhere') cp.spawnSync(NEXT, ['x'], { ...io, cwd: '/' });`;

const KINDS = {
  'a server in a home': (entry) => [{ scripts: { start: `node --expose-gc ${entry} --fixed` } }, undefined],
  'a command in the cache': (entry) => [{ bin: entry }, undefined],
  'a bundle': (entry) => [{}, entry],
};

describe.each(Object.entries(KINDS))('%s', (kind, describeKind) => {
  const hasHome = kind.includes('home');
  const args = hasHome ? '--fixed,x' : 'x';
  let builds;
  beforeAll(() => {
    builds = ['old.js', 'new.js'].map((entry, at) => {
      const [manifest, given] = describeKind(entry);
      return built(packageWith(manifest, { [entry]: code(at + 1) }), given);
    });
  });

  function install() {
    const [cwd, env] = [tempDir(), bareEnv()];
    const [exec, NEXT] = ['app', 'next'].map((name) => join(cwd, name));
    copyFileSync(builds[0].exec, exec);
    copyFileSync(builds[1].exec, NEXT);
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    function lines(program, words, more = {}, options = {}) {
      const { stdout, stderr } = run(program, words, { cwd, env: { ...env, NEXT, ...more }, ...options });
      return (stdout + stderr).trim().split('\n');
    }
    return { cwd, env, exec, NEXT, lines, folder: hasHome ? join(cwd, 'sample-home') : cwd };
  }

  it.each(['spawn', 'shell'])('runs the new version when it replaces itself and starts again by %s', (HOW) => {
    const { exec, lines, folder } = install();
    expect(lines(exec, ['x'], { HOW })).toEqual([`1 ${args} ${folder}`, `2 ${args} ${folder}`]);
  });

  it('is started by a line of execPath and argv[1] from before an upgrade, in the same home', () => {
    const { exec, env, NEXT, lines, folder } = install();
    const [program, script] = lines(exec, [], { HOW: 'line' })[1].split(' ');
    renameSync(NEXT, exec);
    for (const _ of ['with the old files', 'without']) {
      expect(lines(program, [script, 'serve'], {}, { cwd: '/' })).toEqual([`2 serve ${hasHome ? folder : '/'}`]);
      rmSync(env.BOXPACK_CACHE, { recursive: true, force: true });
    }
  });

  it('is the app for a parent of the first release, which takes it for Node', () => {
    const { exec, NEXT, lines, folder } = install();
    const [, script] = lines(exec, [], { HOW: 'line' })[1].split(' ');
    renameSync(NEXT, exec);
    const env = { BOXPACK_PARENT: exec, BOXPACK_ROOT: folder };
    expect(lines(exec, [script, 'x'], env, { argv0: '--no-trace-warnings' })).toEqual([`2 x ${folder}`]);
  });

  if (!hasHome) return;

  it('keeps a fork on the files that are running', () => {
    const { exec, lines, folder } = install();
    expect(lines(exec, [], { HOW: 'fork' })[1]).toBe(`1 worker ${folder}`);
  });

  it('hands its home to a successor at another path, and to no other app', () => {
    const { cwd, exec, lines, folder } = install();
    expect(lines(exec, [], { HOW: 'elsewhere' })[1]).toBe(`2 ${args} ${folder}`);
    const home = join(tempDir(), 'its-own');
    const other = built(packageWith({ name: 'other' }, { 'index.js': code(3) }), undefined, ['--home', home]);
    const env = { HOW: 'elsewhere', NEXT: other.exec, BOXPACK_HOME: join(cwd, 'given') };
    expect([lines(exec, [], env)[1], existsSync(home)]).toEqual([`3 x ${home}`, true]);
  });
});
