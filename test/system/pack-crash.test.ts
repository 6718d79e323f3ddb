// append and build, stopped before each of their changes to the file system in turn.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { project } from '../support/apps.js';
import { noise, prose } from '../support/content.js';
import { tempDir } from '../support/folders.js';
import { flipByte, standIn } from '../support/packed.js';
import { BIN, boxpackOk, cliEnv, run, succeed } from '../support/programs.js';

const CHANGES = ['writeSync', 'ftruncateSync', 'fchmodSync', 'fsyncSync', 'renameSync'];
/** Logs each change to standard error, and sends SIGNAL before change number STEP. */
const WATCHER = `
  const fs = require('node:fs');
  const { writeSync } = fs;
  let count = 0;
  for (const name of ${JSON.stringify(CHANGES)}) {
    const original = fs[name];
    fs[name] = (...args) => {
      if (args[0] === 1 || args[0] === 2) return original(...args);
      if (++count === Number(process.env.STEP)) process.kill(process.pid, process.env.SIGNAL);
      writeSync(2, 'change ' + name + '\\n');
      return original(...args);
    };
  }`;
const watcher = join(tempDir({ 'watcher.cjs': WATCHER }), 'watcher.cjs');
const BOX = { 'web/text': prose(2 << 20), 'web/noise': noise(1 << 20), 'web/page': 'page' };
const digest = (path) => createHash('sha1').update(readFileSync(path)).digest('hex');

function prepareAppend() {
  const cwd = tempDir(BOX);
  standIn(undefined, cwd);
  return { cwd, args: ['append', '--exec', 'app', '-b', 'web'] };
}

function prepareBuild() {
  const cwd = project({
    ...BOX,
    'main.js': "import { findBox } from 'boxpack'; findBox('web');",
    app: 'the old executable',
  });
  return { cwd, args: ['build', 'main.js', '--out', 'app'] };
}

describe.each([
  ['append', prepareAppend],
  ['build', prepareBuild],
])('%s', (_, prepare) => {
  function start() {
    const { cwd, args } = prepare();
    const exec = join(cwd, 'app');
    const [old, names] = [readFileSync(exec), readdirSync(cwd)];
    const watched = (env = {}) => run(process.execPath, ['-r', watcher, BIN, ...args], { cwd, env: cliEnv(env) });
    const restore = () => writeFileSync(exec, old);
    const before = digest(exec);
    boxpackOk(args, { cwd });
    restore();
    const changes = watched().stderr.match(/(?<=^change )\w+/gm);
    const [after, size] = [digest(exec), statSync(exec).size];
    restore();
    function expectRecovery() {
      boxpackOk(args, { cwd });
      expect([digest(exec), readdirSync(cwd)]).toEqual([after, names]);
    }
    return { cwd, args, exec, names, watched, restore, before, after, size, changes, expectRecovery };
  }

  it('leaves the old executable or the new one wherever it is killed, and the next run clears what was left', () => {
    const { exec, watched, restore, before, after, changes, expectRecovery } = start();
    expect(changes.slice(-4)).toEqual(['fchmodSync', 'fsyncSync', 'renameSync', 'fsyncSync']);
    // Most of a build's changes are the copying of Node, of which every 16th stands for the rest.
    const steps = changes.map((_, at) => at + 1).filter((step) => step % 16 === 1 || step > changes.length - 16);
    for (const step of steps) {
      restore();
      expect(watched({ STEP: `${step}`, SIGNAL: 'SIGKILL' }).signal).toBe('SIGKILL');
      expect(digest(exec), `step ${step}`).toBe(step === changes.length ? after : before);
    }
    watched({ STEP: '2', SIGNAL: 'SIGKILL' });
    expectRecovery();
  });

  it('leaves the old executable and no other file when a write fails part-way', () => {
    const { cwd, args, exec, names, before, size, expectRecovery } = start();
    for (const limit of [1000, size - 1_500_000, size - 1]) {
      const result = run('prlimit', [`--fsize=${limit}`, process.execPath, BIN, ...args], { cwd, env: cliEnv() });
      expect(result).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/'app' could not be written.*Raise the limit/),
      });
      expect([digest(exec), readdirSync(cwd)]).toEqual([before, names]);
    }
    expectRecovery();
  });

  it.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('cleans up on %s', (signal, status) => {
    const { cwd, exec, names, watched, before } = start();
    expect(watched({ STEP: '1', SIGNAL: signal }).status).toBe(status);
    expect([digest(exec), readdirSync(cwd)]).toEqual([before, names]);
  });
});

it('keeps the build cache sound through a kill, builds at once, and a changed base', async () => {
  const cwd = project({ 'main.js': 'console.log("runs")' });
  const cache = join(tempDir(), 'cache');
  const env = cliEnv({ BOXPACK_CACHE: cache });
  const build = (out) => [BIN, 'build', 'main.js', '--out', out];
  const bases = () => readdirSync(join(cache, 'build')).filter((name) => !name.startsWith('seal-'));

  const killed = run(process.execPath, ['-r', watcher, ...build('app')], {
    cwd,
    env: { ...env, STEP: '2', SIGNAL: 'SIGKILL' },
  });
  expect([killed.signal, bases()]).toEqual(['SIGKILL', [expect.stringMatching(/^\.boxpack-tmp-/)]]);
  const exits = ['one', 'two'].map((out) =>
    once(spawn(process.execPath, build(out), { cwd, env, stdio: 'ignore' }), 'exit'),
  );
  expect(await Promise.all(exits)).toEqual([
    [0, null],
    [0, null],
  ]);
  expect(bases()).toEqual([expect.stringMatching(/^base-/)]);

  flipByte(join(cache, 'build', bases()[0]), 5_000_000);
  succeed(process.execPath, build('three'), { cwd, env });
  expect(new Set(['one', 'two', 'three'].map((name) => digest(join(cwd, name)))).size).toBe(1);
  expect(succeed(join(cwd, 'three'))).toBe('runs\n');
});
