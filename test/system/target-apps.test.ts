// Real packages with native code, installed for this machine and run on others.
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { bareEnv, packageWith } from '../support/apps.js';
import { tempDir } from '../support/folders.js';
import { planned } from '../support/planned.js';
import { boxpackOk, succeed } from '../support/programs.js';

const QEMU = ['/usr/bin/qemu-aarch64', '-L', '/usr/aarch64-linux-gnu'];
/** qemu does not follow a program into the next, so esbuild is given a script that starts the packed one under it. */
const MAIN = `
  const { join, dirname } = require('node:path');
  const program = require('node:module').createRequire(require.resolve('esbuild')).resolve('@esbuild/linux-arm64/bin/esbuild');
  process.env.ESBUILD_BINARY_PATH = join(process.argv[2], 'esbuild');
  require('node:fs').writeFileSync(process.env.ESBUILD_BINARY_PATH, '#!/bin/sh\\nexec ${QEMU.join(' ')} ' + program + ' "$@"', { mode: 0o755 });
  const image = require('sharp')({ create: { width: 3, height: 2, channels: 3, background: 'red' } });
  Promise.all([image.png().toBuffer({ resolveWithObject: true }), require('esbuild').transform('let a: 1', { loader: 'ts' })]).then(
    ([{ info }, { code }]) => console.log(process.arch, info.width, require('@node-rs/crc32').crc32('a'), code.trim()));`;
let dir;

beforeAll(() => {
  const dependencies = { sharp: '0.34.5', esbuild: '0.28.2', '@node-rs/crc32': '1.10.8' };
  dir = packageWith({ bin: 'main.js', dependencies }, { 'main.js': MAIN });
  succeed('npm', ['install', '--no-audit', '--ignore-scripts'], { cwd: dir });
  // It puts the program for this machine in place of the script bin/esbuild.
  succeed(process.execPath, ['install.js'], { cwd: join(dir, 'node_modules/esbuild') });
});

it.each([
  ['package', []],
  ['bundle', ['main.js']],
])('sharp, esbuild and a napi-rs package run under qemu in a %s', (_, words) => {
  const exec = join(tempDir(), 'app');
  boxpackOk(['build', ...words, '--target', 'linux-arm64', '--out', exec], { cwd: dir });
  expect(succeed(QEMU[0], [...QEMU.slice(1), exec, tempDir()], { env: bareEnv() })).toBe('arm64 3 3904355907 let a;\n');
});

it("a command that an install script replaced with this machine's program is the target's, or the published script", async () => {
  for (const [target, start] of [
    ['darwin-arm64', '\xcf\xfa\xed\xfe'],
    ['win-x64', '#!/u'],
  ]) {
    const { trees, warnings } = await planned(dir, {}, { target });
    const [head] = trees[0].root.find('node_modules/esbuild/bin/esbuild').chunksSync(0, 4);
    expect([head.toString('latin1'), warnings]).toEqual([start, '']);
  }
});

it('the summary says that Node 26 needs libatomic, and nothing of the kind for Node 24', () => {
  const summary = (node) =>
    boxpackOk(['build', '--node', node, '--out', 'app'], { cwd: packageWith({}, { 'index.js': '' }) });
  expect(summary('26')).toMatch(/Node 26\S+ for linux-x64 needs libatomic\.so\.1, which slim/);
  expect(summary('24')).not.toContain('slim');
});
