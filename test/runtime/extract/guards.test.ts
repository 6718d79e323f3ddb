// Every folder at stake here is made by the test. The root is only ever shown to the guard itself.
import { spawn } from 'node:child_process';
import { copyFileSync, existsSync } from 'node:fs';
import { basename, dirname, join, parse } from 'node:path';
import { expect, test } from 'vitest';
import { diskBox, extractSync } from '../../../src/index.js';
import { rootOf } from '../../../src/runtime/box/box.js';
import { assertExpendable } from '../../../src/runtime/extract/guards.js';
import { readTree, tempDir, writeTree } from '../../support/folders.js';
import { open, packed } from '../../support/packed.js';
import { boxOf, distUrl, finished, linkFolder, nodeArgs, rawBox, runNode } from './setup.js';

const overwrite = 'verbatim';
const verbatimCode = (dir) =>
  `boxpack.extractSync(boxpack.memoryBox({ a: 'a' }), ${JSON.stringify(dir)}, { overwrite: 'verbatim' });`;

test('the root of a file system is refused', () => {
  expect(() => assertExpendable(parse(tempDir()).root, [], [])).toThrow('is the root of a file system');
});

test('an empty path is refused', async () => {
  const cwd = tempDir({ keep: 'mine' });
  expect((await runNode(verbatimCode(''), { cwd })).stderr).toContain("'' is not the path of a folder");
  expect(readTree(cwd)).toEqual({ keep: 'mine' });
});

test.each([
  ['the home folder', (dir) => ({ env: { ...process.env, HOME: dir, USERPROFILE: dir } })],
  ['the working folder', (dir) => ({ cwd: dir })],
])('a folder that is, holds or links to %s is refused, and one inside it is not', async (what, optionsFor) => {
  const top = tempDir({ 'inner/keep': 'mine' });
  const [inner, link] = [join(top, 'inner'), join(tempDir(), 'link')];
  linkFolder(top, link);
  for (const dir of [inner, top, link, `${inner}/nowhere/..`]) {
    expect((await runNode(verbatimCode(dir), optionsFor(inner))).stderr).toContain(`is or holds ${what}`);
  }
  await runNode(verbatimCode(join(inner, 'app')), optionsFor(inner));
  expect(readTree(top)).toEqual({ 'inner/keep': 'mine', 'inner/app/a': 'a' });
});

test('a folder that holds the executable is refused', async () => {
  const dir = tempDir({ 'bin/': '' });
  const exec = join(dir, 'bin', basename(process.execPath));
  copyFileSync(process.execPath, exec);
  expect((await finished(spawn(exec, nodeArgs(verbatimCode(dir))))).stderr).toContain('is or holds the executable');
  expect(existsSync(exec)).toBe(true);
});

test('a folder that holds the running script is refused', async () => {
  const dir = tempDir();
  writeTree(dir, { 'app.mjs': `import * as boxpack from ${JSON.stringify(distUrl('index.js'))};${verbatimCode(dir)}` });
  const { stderr } = await finished(spawn(process.execPath, [join(dir, 'app.mjs')]));
  expect(stderr).toContain('is or holds the running script');
});

test('a folder that holds any source of the box, or the link to it, is refused', () => {
  const files = { 'source/sub/a': 'a' };
  const top = tempDir(files);
  const source = diskBox(join(top, 'source'));
  const linking = tempDir();
  linkFolder(join(top, 'source'), join(linking, 'link'));
  for (const [box, dir] of [
    [source, top],
    [source, join(top, 'source/sub')],
    [diskBox(linking), top],
    [diskBox(join(linking, 'link')), linking],
    [rawBox([['renamed', rootOf(source).find('sub/a')]]), top],
  ] as const) {
    expect(() => extractSync(box, dir, { overwrite })).toThrow(/is or holds (a|the) source of the box/);
  }
  expect(readTree(top)).toEqual(files);
});

test('a folder that holds the executable from which the box is read is refused', async () => {
  const exec = await packed([boxOf({ a: 'a' })]);
  const opened = open(exec);
  const run = () => extractSync(opened.box(opened.boxes[0]), dirname(exec), { overwrite });
  expect(run).toThrow('is or holds the source of the box');
  expect(existsSync(exec)).toBe(true);
});
