// An app that uses its executable as Node in every way, built both ways. The system tests run it on other Nodes.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { built, packageWith } from './apps.js';
import { tempDir } from './folders.js';

const MAIN = `
  const cluster = require('node:cluster');
  const cp = require('node:child_process');
  const { join } = require('node:path');
  const { Worker, isMainThread } = require('node:worker_threads');
  const node = process.execPath;
  const io = { stdio: 'inherit' };
  const [how, ...rest] = process.argv.slice(2);
  const calls = {
    fork: () => cp.fork(join(__dirname, 'child.js'), ['a'], { execArgv: ['--expose-gc'], env: {} }),
    cluster() {
      cluster.setupPrimary({ exec: join(__dirname, 'child.js'), args: ['a'], execArgv: ['--expose-gc'] });
      cluster.fork().on('online', function () { this.disconnect(); });
    },
    spawn: () => cp.spawn(node, ['--expose-gc', join(__dirname, 'child.js'), 'a'], io),
    execFile: () => cp.execFile(node, ['--expose-gc', join(__dirname, 'child.js'), 'a']).stdout.pipe(process.stdout),
    spawnSync: () => cp.spawnSync(node, ['--expose-gc', join(__dirname, 'child.js'), 'a'], io),
    execFileSync: () => cp.execFileSync(node, ['--expose-gc', join(__dirname, 'child.js'), 'a'], io),
    shell: () => cp.execSync(\`"\${node}" --expose-gc "\${join(__dirname, 'child.js')}" a\`, io),
    node: () => { process.exitCode = cp.spawnSync(node, rest, io).status; },
    stdin: () => cp.spawnSync(node, [], { input: 'console.log(6 * 7)', stdio: ['pipe', 1, 2] }),
    program: () => { process.exitCode = cp.spawnSync(rest[0], rest.slice(1), io).status; },
    thread: () => new Worker('require("child_process").spawnSync(process.execPath, ["-p", "1 + 1"], { stdio: "inherit" })', { eval: true }),
    test: () => { process.exitCode = cp.spawnSync(node, ['--test', join(__dirname, 'child.js')], io).status; },
    line: () => cp.execSync('"' + node + '" ' + rest[0], io),
    loop: () => { process.exitCode = cp.spawnSync(node, ['loop'], io).status; },
  };
  if (isMainThread) (calls[how] ?? (() => console.log('the app got', process.argv.slice(2).join(' '))))();`;

const FILES = {
  'main.js': MAIN,
  'child.js':
    "console.log(typeof gc, process.execArgv.join(), process.argv.slice(2).join(), require('boxpack').findBox('data').source, require.main === module);",
  'data/a': '',
};

const USERS_FILES = {
  'script.mjs': 'console.log(await Promise.resolve(globalThis.first), process.argv.slice(2));',
  'first.mjs': 'globalThis.first = "imported";',
  'first.cjs': 'globalThis.first = "required";',
  'node_modules/near/index.js': 'module.exports = "near";',
  tool: '#!/usr/bin/env node\nconsole.log("tool", process.argv[2]);',
};

export function describeStandIn(flags = []) {
  describe.each([
    ['a package', undefined],
    ['a bundle', 'main.js'],
  ])('%s standing in for node', (_, entry) => {
    let run;
    beforeAll(() => {
      const app = built(packageWith({ bin: 'main.js' }, FILES), entry, flags);
      const cwd = tempDir(USERS_FILES);
      const PATH = tempDir();
      if (process.platform !== 'win32') symlinkSync('/bin/chmod', join(PATH, 'chmod'));
      run = (...args) => app.run(args, { cwd, env: { ...app.env, PATH } });
    });

    it.each(['fork', 'cluster', 'spawn', 'execFile', 'spawnSync', 'execFileSync', 'shell'])(
      'runs a file of the app with a flag, by %s',
      (how) => {
        expect(run(how)).toMatchObject({ status: 0, stdout: 'function --expose-gc a appended true\n', stderr: '' });
      },
    );

    it.each([
      [['--import', './first.mjs', 'script.mjs', '-e'], "imported [ '-e' ]"],
      [['-r', './first.cjs', 'script.mjs'], 'required []'],
      [
        ['-e', 'var a = require("near"); console.log(globalThis.a, os.EOL.length > 0, process.argv.slice(1))', 'x'],
        "near true [ 'x' ]",
      ],
      [['--import=./first.mjs', '-p', '[first, 6 * 7]'], "[ 'imported', 42 ]"],
      [['--input-type=module', '-e', 'import near from "near"; console.log(await near)'], 'near'],
      [['-e', 'import("near").then((near) => console.log(near.default))'], 'near'],
    ])('runs %j', (args, output) => {
      expect(run('node', ...args)).toMatchObject({ status: 0, stdout: `${output}\n`, stderr: '' });
    });

    it('answers a worker thread too', () => {
      expect(run('thread').stdout).toBe('2\n');
    });

    it.runIf(process.platform !== 'win32')(
      'is the node of a shebang line and of a shell, on a machine with none',
      () => {
        run('program', 'chmod', '+x', 'tool');
        expect(run('program', './tool', 'a').stdout).toBe('tool a\n');
        expect(run('program', '/bin/sh', '-c', 'node --expose-gc -p "typeof gc"').stdout).toBe('function\n');
      },
    );

    it('is the app for a user who types -e', () => {
      expect(run('-e', 'console.log(1)').stdout).toBe('the app got -e console.log(1)\n');
    });

    it('gives an error for what it cannot do, and never a loop', () => {
      expect(run('test')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('not with --test'),
      });
      expect(run('node', 'absent.js')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('Cannot find module'),
      });
      expect(run('loop')).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(entry ? /started itself 10 times/ : /Cannot find module/),
      });
    });

    if (entry) {
      it.each([
        [['serve', 'script.mjs']],
        [['-p', '8080']],
        [['--config', 'script.mjs']],
        [['--watch', 'script.mjs']],
        [['--version']],
      ])('starts itself with its own arguments %j', (args) => {
        expect(run('node', ...args).stdout).toBe(`the app got ${args.join(' ')}\n`);
      });
    } else {
      it('reads a script from standard input, and tells its version', () => {
        expect(run('line', '-p 42').stdout).toBe('42\n');
        expect([run('stdin').stdout, run('node', '--version').stdout]).toEqual([
          '42\n',
          expect.stringMatching(/^v\d+/),
        ]);
      });
    }
  });
}
