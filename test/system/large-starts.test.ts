// An app with more files than a start looks at.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { generateKeys } from '../../src/pack.js';
import { readTree, tempDir } from '../support/folders.js';
import { boxpackOk, run, succeed } from '../support/programs.js';
import { machine, packageAt, shop } from '../support/shop.js';

const MANY = Object.fromEntries(Array.from({ length: 6000 }, (_, at) => [`${at % 40}/${at}.js`, `exports.n = ${at}`]));
const large = (flags) =>
  shop(
    'large',
    { 'daemon.js': 'console.log(1); setInterval(() => {}, 1000)', ...packageAt('node_modules/dep', '', MANY) },
    { dependencies: { dep: '*' } },
    flags,
  );

/** The calls of a start that concern the dependency's files. */
function traced(user, exec, calls) {
  const log = join(tempDir(), 'log');
  succeed('/usr/bin/strace', ['-f', '-o', log, '-e', `trace=${calls}`, exec], { cwd: user.cwd, env: user.env });
  return succeed('cat', [log])
    .split('\n')
    .filter((line) => /dep\/\d+\/\d+\.js/.test(line));
}

describe.each([
  ['a home', []],
  ['the cache', ['--no-home']],
])('in %s', (_, flags) => {
  let exec;
  beforeAll(() => {
    exec = large(flags);
  });
  const started = () => {
    const user = machine();
    return { user, dep: join(user.ask(exec, '__dirname'), 'node_modules/dep') };
  };

  it('is written whole by more than one thread, and later starts look at a few hundred files', () => {
    const user = machine();
    expect(new Set(traced(user, exec, 'openat').map((line) => Number.parseInt(line, 10))).size).toBeGreaterThan(1);
    expect(readTree(join(user.ask(exec, '__dirname'), 'node_modules/dep'))).toMatchObject(MANY);
    const [first, ...others] = Array.from({ length: 6 }, () =>
      traced(user, exec, '%%stat').map((line) => /\d+\.js/.exec(line)[0]),
    );
    expect(first.length).toSatisfy((count) => count > 400 && count <= 500);
    expect(others.some((names) => names[0] !== first[0])).toBe(true);
  });

  it('shows the progress of a slow first start in a terminal, and nowhere else', () => {
    const slow = `--require ${join(tempDir({ 'slow.cjs': 'while (process.uptime() < 1);' }), 'slow.cjs')}`;
    const [{ cwd, env }, other] = [machine(), machine()];
    const shown = succeed('/usr/bin/script', ['-qec', exec, '/dev/null'], { cwd, env: { ...env, NODE_OPTIONS: slow } });
    expect(shown).toMatch(/\rUnpacking the app's files: \d+%.*\r +\r(?:boxpack: .*\r\n)?large\r\n$/s);
    expect(other.attempt(exec, 'VERSION', { env: { NODE_OPTIONS: slow } }).stderr).toBe('');
  });

  it('has a folder that a cleaner removed back at the next start', () => {
    const { user, dep } = started();
    rmSync(join(dep, '7'), { recursive: true });
    expect(user.ask(exec, "require('dep/7/47').n")).toBe('47');
  });

  it('has one damaged file back at the start after it was missed', () => {
    const { user, dep } = started();
    writeFileSync(join(dep, '7/47.js'), 'throw 1');
    user.attempt(exec, "require('dep/7/47').n");
    expect(user.ask(exec, "require('dep/7/47').n")).toBe('47');
  });
});

it('looks at every file with a pinned key', () => {
  const key = join(tempDir({ key: generateKeys().privateKey }), 'key');
  const [exec, user] = [large(['--no-home', '--key', key]), machine()];
  user.ask(exec);
  user.ask(exec);
  expect(traced(user, exec, '%%stat')).toHaveLength(6000);
});

describe('a tree of the cache', () => {
  let exec;
  beforeAll(() => {
    exec = shop('small', { 'daemon.js': 'console.log(1); setInterval(() => {}, 1000)' }, {}, ['--no-home']);
  });
  const cached = () => {
    const [user, env] = [machine(), { BOXPACK_CACHE: join(tempDir(), 'cache') }];
    return { user, env, root: user.ask(exec, '__dirname', { env }) };
  };

  it('loses nothing of a volume, at a start or to clean', () => {
    const { env, root } = cached();
    const volume = tempDir({ precious: 'data' });
    const line = 'mkdir -p "$1/a/b" && mount --bind "$0" "$1/a/b" && "$2" && "$3" "$4" clean --cache';
    const args = [volume, root, exec, process.execPath, join(import.meta.dirname, '../../bin/boxpack.cjs')];
    expect(run('unshare', ['-m', 'sh', '-c', line, ...args], { env: { ...process.env, ...env } }).status).toBe(0);
    expect(readTree(volume)).toEqual({ precious: 'data' });
  });

  it("is spared by clean while a daemon on the machine's own Node runs from it", async () => {
    const { env, root } = cached();
    const daemon = spawn(process.execPath, [join(root, 'daemon.js')]);
    onTestFinished(() => void daemon.kill());
    await once(daemon.stdout, 'data');
    boxpackOk(['clean', '--cache'], { env });
    expect(existsSync(root)).toBe(true);
    daemon.kill();
    await once(daemon, 'close');
    boxpackOk(['clean', '--cache'], { env });
    expect(existsSync(root)).toBe(false);
  });

  it('is not taken for that of another executable with the same inode, size and times', () => {
    const [one, two] = ['one', 'two'].map((word) => shop(word, {}, {}, ['--no-home', '--level', '0']));
    const sameStats = `const fs = require('node:fs');
      for (const name of ['statSync', 'fstatSync']) {
        const call = fs[name];
        fs[name] = (...args) => { const stats = call(...args); return stats?.size > 5e7 ? Object.assign(stats, { ino: 1, ctimeMs: 0 }) : stats; };
      }`;
    const env = { NODE_OPTIONS: `--require ${join(tempDir({ 'a.cjs': sameStats }), 'a.cjs')}` };
    const user = machine();
    expect([one, two, one].map((each) => user.ask(each, 'VERSION', { env }))).toEqual(['one', 'two', 'one']);
  });
});
