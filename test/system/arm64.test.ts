import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { readTree, tempDir } from '../support/folders.js';
import { probeArgs } from '../support/probe.js';
import { boxpackOk, succeed } from '../support/programs.js';
import { assetsReadOn, buildRelease, copyOf, DEFAULTS, readAssets, sha256 } from '../support/release.js';

let release;
beforeAll(() => {
  release = buildRelease();
}, 900_000);

function askArm64(exec, action, input = null) {
  return JSON.parse(succeed('qemu-aarch64', ['-L', '/usr/aarch64-linux-gnu', exec, ...probeArgs(action, input)]));
}

test('under qemu, the arm64 executable reads its boxes', () => {
  expect(askArm64(copyOf(release.path('linux-arm64')), readAssets)).toEqual(assetsReadOn('linux-arm64'));
});

test('under qemu, it extracts a box', () => {
  const dir = tempDir();
  askArm64(release.path('linux-arm64'), ({ extract, defaults }, to) => extract(defaults, to), dir);
  expect(readTree(dir)).toEqual(DEFAULTS);
});

test('an append on x64 gives an arm64 executable that runs, and the same bytes a second time', () => {
  const exec = copyOf(release.path('linux-arm64'));
  const append = () => {
    boxpackOk(['append', '--exec', exec, '--format', 'tar.gz', ...release.appendFlags]);
    return sha256(readFileSync(exec));
  };
  expect(append()).toBe(append());
  expect(askArm64(exec, readAssets)).toEqual(assetsReadOn('linux-arm64'));
});

test('the x64 executable of the same build reads the same boxes', () => {
  const output = succeed(copyOf(release.path('linux-x64')), probeArgs(readAssets));
  expect(JSON.parse(output)).toEqual(assetsReadOn('linux-x64'));
});
