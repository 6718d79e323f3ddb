import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { platformOf, runsOn } from '../../../src/runtime/executable/platform.js';
import { syntheticElf, syntheticMachO, syntheticPe, syntheticUniversal } from '../../support/synthetic-executables.js';
import { bytesOf } from './edits.js';

const builders = { linux: syntheticElf, win: syntheticPe, darwin: syntheticMachO };
const platforms = Object.keys(builders).flatMap((os) => ['x64', 'arm64'].map((arch) => ({ os, arch })));

test.each(platforms)('a file for $os-$arch is known as that and no other', ({ os, arch }) => {
  const bytes = bytesOf(builders[os]({ arch }));
  expect(platformOf(bytes)).toEqual({ os, arch });
  expect(platforms.filter((platform) => runsOn(bytes, platform))).toEqual([{ os, arch }]);
});

test('the running Node runs on this machine', () => {
  const here = { os: process.platform.replace('win32', 'win'), arch: process.arch };
  expect(runsOn(bytesOf(readFileSync(process.execPath)), here)).toBe(true);
});

test('a universal file runs on the processors that it holds', () => {
  const targets = (arches) => platforms.filter((platform) => runsOn(bytesOf(syntheticUniversal(arches)), platform));
  expect(platformOf(bytesOf(syntheticUniversal()))).toEqual({ os: 'darwin', arch: 'universal' });
  expect(targets(['x64', 'arm64'])).toEqual(platforms.filter(({ os }) => os === 'darwin'));
  expect(targets(['arm64'])).toEqual([{ os: 'darwin', arch: 'arm64' }]);
});

test.each([
  ['an empty file', ''],
  ['a script', '#!/usr/bin/env node\nconsole.log(1)\n'],
  ['text that starts like a PE', 'MZ'.repeat(200)],
  ['a Java class', `\xca\xfe\xba\xbe\0\0\0\x34${'\0'.repeat(100)}`],
])('%s has no platform', (_, text) => {
  expect(platformOf(bytesOf(Buffer.from(text, 'latin1')))).toBeUndefined();
});
