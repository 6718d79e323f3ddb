// A small server with a home, in as many versions as a test needs, and a machine to run it on.
import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { built, packageWith } from './apps.js';
import { tempDir } from './folders.js';
import { run } from './programs.js';

/** It runs the code in its argument, and with `stay` each line of its input too. */
const SERVER = `
  const fs = require('node:fs'), cp = require('node:child_process');
  const read = (path) => fs.readFileSync(path, 'utf8');
  const act = (code) => console.log(eval(code));
  if (process.argv[2] !== 'stay') act(process.argv[2] ?? 'VERSION');
  else {
    require('node:readline').createInterface({ input: process.stdin }).on('line', act);
    console.log('up');
  }`;

/** The project of a version. `links` has the target of each link, both from the project's folder. */
export function shopProject(version, files = {}, { links = {}, ...manifest } = {}) {
  const dir = packageWith(
    { name: 'shop', scripts: { start: 'node server.js' }, ...manifest },
    { 'server.js': `const VERSION = '${version}';${SERVER}`, ...files },
  );
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    symlinkSync(relative(dirname(path), target), join(dir, path));
  }
  return dir;
}

export const shop = (version, files = {}, more = {}, flags = []) =>
  built(shopProject(version, files, more), undefined, flags).exec;

/** The files of a package in a folder. */
export function packageAt(folder, code, files = {}, manifest = {}) {
  const name = folder.replace(/.*\//, '');
  const all = { 'package.json': JSON.stringify({ name, version: '1.0.0', ...manifest }), 'index.js': code, ...files };
  return Object.fromEntries(Object.entries(all).map(([path, text]) => [`${folder}/${path}`, text]));
}

/** A working folder and an environment with no Node. */
export function machine(files = {}) {
  const cwd = tempDir(files);
  const env = { PATH: '', HOME: tempDir() };
  const home = join(cwd, 'shop-home');
  const settings = (options) => ({ cwd, ...options, env: { ...env, ...options.env } });
  const attempt = (exec, code = 'VERSION', options = {}) => run(exec, [code], settings(options));
  return {
    cwd,
    env,
    home,
    at: (path) => join(home, path),
    read: (path) => readFileSync(join(home, path), 'utf8'),
    attempt,
    /** What the code gives, from a start that has to succeed. */
    ask(exec, code = 'VERSION', options = {}) {
      const { status, stdout, stderr } = attempt(exec, code, options);
      expect(status, stderr).toBe(0);
      return stdout.trim();
    },
    /** A server that runs until the test ends. `before` are the words of a command that starts it. */
    async serve(exec, before = [], options = {}) {
      const [program, ...args] = [...before, exec, 'stay'];
      const child = spawn(program, args, { ...settings(options), detached: true });
      const ended = new Promise((resolve) => child.on('close', resolve));
      let errors = '';
      child.stderr.on('data', (data) => {
        errors += data;
      });
      const line = () =>
        Promise.race([
          new Promise((resolve) => child.stdout.once('data', (data) => resolve(String(data).trim()))),
          ended.then(() => Promise.reject(new Error(errors))),
        ]);
      const signal = (name) => child.exitCode === null && !child.signalCode && process.kill(-child.pid, name);
      onTestFinished(() => void signal('SIGKILL'));
      await line();
      return {
        pid: child.pid,
        signal,
        ask: (code) => child.stdin.write(`${code}\n`) && line(),
        stop: () => child.stdin.end() && ended,
        kill: () => signal('SIGKILL') && ended,
      };
    },
  };
}

export const NOBODY = { uid: 65534, gid: 65534 };
/** The words before a command that give it process ids of its own. */
export const CONTAINER = ['/usr/bin/unshare', '--pid', '--fork', '--mount-proc', '--kill-child'];
