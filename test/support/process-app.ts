// A package with two commands and Node's flags, which reports on its process in many ways.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { installed } from './apps.js';

const TOOL = `#!/usr/bin/env -S node --expose-gc --max-old-space-size=300
  const cp = require('child_process'), fs = require('fs'), path = require('path');
  const { Worker } = require('worker_threads');
  const [how, ...rest] = process.argv.slice(2);
  const io = { stdio: 'inherit' };
  const here = (name) => path.join(__dirname, name);
  const stay = () => process.stdin.on('end', () => process.exit()).resume() && console.log('up');
  const calls = {
    flags: () => require('./flags.js'),
    name: () => console.log(path.basename(process.argv[1]), path.basename(process.argv[0]), require.main === module),
    pid: () => console.log(process.pid, fs.readFileSync('/proc/self/cmdline', 'utf8').includes(process.execPath + '\\0')),
    read: () => console.log(rest.map((fd) => fs.readFileSync(Number(fd), 'utf8')).join(), process.env.LISTEN_PID == process.pid),
    listen() { for (const signal of rest) process.on(signal, () => console.log(signal)); stay(); },
    once() { process.once('SIGTERM', () => setTimeout(() => process.exit(7), 600)); stay(); },
    busy() { process.on('SIGTERM', () => console.log('SIGTERM')); stay(); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 900); },
    fork: () => cp.fork(here('flags.js')),
    spawn: () => cp.spawnSync(process.execPath, [here('flags.js')], { ...io, env: { NODE_OPTIONS: rest[0] } }),
    node: () => cp.spawnSync(process.execPath, rest, io),
    sh: () => cp.execSync(rest[0].replaceAll('SELF', process.execPath).replaceAll('HERE', __dirname), io),
    variable: () => cp.execSync(rest[0] ?? './by-variable', { ...io, env: { ...process.env, NODE: process.execPath } }),
    worker: () => new Worker(here(rest[0]), { env: {}, argv: ['a'] }),
    evaluated: () => new Worker(\`'use strict'; console.log((function () { return this; })(), require(\${JSON.stringify(here('spawns.js'))}))\`, { eval: true, env: {} }),
    line: () => console.log(process.argv.slice(0, 2).join(' ')),
    traced: () => console.log(globalThis.traced, process.execArgv.length),
  };
  (calls[how] ?? (() => console.log('the app got', process.argv.slice(2).join(' '))))();`;

export const PROCESS_MANIFEST = {
  name: 'tool',
  bin: { tool: 'cli.js', other: 'second.js' },
  dependencies: { agent: '1' },
};

export const PROCESS_FILES = {
  'cli.js': TOOL,
  'second.js':
    "#!/usr/bin/env node\nconsole.log('other', typeof gc, process.argv.slice(0, 2).map((word) => word.split('/').pop()).join());",
  'flags.js':
    "console.log(typeof gc, require('v8').getHeapStatistics().heap_size_limit < 6e8, process.execArgv.filter((flag) => flag !== '--no-deprecation').join());",
  'spawns.js':
    "module.exports = require('child_process').execFileSync(process.execPath, ['-p', 'typeof gc'], { env: {}, encoding: 'utf8' }).trim();",
  'thread.js':
    "console.log(require('./spawns.js'), require.main === module, process.argv[1] === __filename, process.argv[2]);",
  'thread.mjs':
    "import { execFileSync } from 'node:child_process'; console.log(String(execFileSync(process.execPath, ['-p', '1 + 1'], { env: {} })).trim(), typeof require, typeof __dirname);",
  'nested.js': "new (require('worker_threads').Worker)(__dirname + '/thread.js', { env: {}, argv: ['b'] });",
  ...installed(
    'agent',
    { exports: { './register': { import: './register.mjs', require: './register.cjs' } } },
    { 'register.mjs': 'globalThis.traced = "imported";', 'register.cjs': 'globalThis.traced = "required";' },
  ),
};

/** Starts a program as the leader of a process group, and waits for its first output. */
export async function started(exec, args, options) {
  const child = spawn(exec, args, { ...options, detached: true });
  onTestFinished(() => void child.kill('SIGKILL'));
  let text = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (text += data));
  const closed = once(child, 'close');
  await once(child.stdout, 'data');
  return {
    child,
    closed,
    async says(count) {
      while (text.split('\n').length <= count) await once(child.stdout, 'data');
    },
    async end() {
      child.stdin.end();
      await closed;
      return text.trim().split('\n');
    },
  };
}
