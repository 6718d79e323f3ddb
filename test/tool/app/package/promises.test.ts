// Sentences of docs/packages.md that a planned build can show, and that no test of one part does.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { generateKeys } from '../../../../src/pack.js';
import { packageWith } from '../../../support/apps.js';
import { planned } from '../../../support/planned.js';

it("runs none of the package's scripts, not even those of npm pack", async () => {
  const names = ['build', 'prepare', 'prepack', 'prepublishOnly', 'postinstall', 'prestart'];
  const scripts = Object.fromEntries(names.map((name) => [name, 'echo > ran']));
  const dir = packageWith({ files: ['a.js'], scripts: { ...scripts, start: 'node a.js' } }, { 'a.js': '' });
  expect([(await planned(dir)).files, existsSync(join(dir, 'ran'))]).toEqual([['a.js', 'package.json'], false]);
});

it('takes the package that holds the working folder', async () => {
  const dir = packageWith({}, { 'index.js': '', 'lib/deep/a.js': '' });
  expect((await planned(join(dir, 'lib/deep'))).files).toEqual(['index.js', 'lib/deep/a.js', 'package.json']);
});

it("keeps the home for an entry file, but not the start script's variables, flags and arguments", async () => {
  const dir = packageWith({ scripts: { start: 'MODE=live node --expose-gc a.js --quiet' } }, { 'a.js': '' });
  const { start } = await planned(dir, { entry: 'a.js', package: '.' });
  expect([start.env.MODE, start.flags, start.args, start.home]).toEqual([undefined, [], [], 'sample-home']);
});

it.each([
  ['.output', 'server/index.mjs'],
  ['build', 'index.js'],
  ['dist', 'server/entry.mjs'],
])('runs the build output %s from the cache, unless it is given a home', async (folder, file) => {
  const entry = `${folder}/${file}`;
  const dir = packageWith({ scripts: { start: `node ${entry}` } }, { [entry]: '', 'src/page.js': '' });
  const { start, files } = await planned(dir, { entry, package: folder });
  expect([start.home, files.filter((path) => !path.endsWith('package.json'))]).toEqual([undefined, [file]]);
  expect((await planned(dir, { entry, package: folder, home: 'data' })).start.home).toBe('data');
});

it('looks for a key through 32 KiB of any file but source code, and knows stores by their names', async () => {
  const { privateKey } = generateKeys();
  const dir = packageWith(
    {},
    {
      'index.js': `const key = \`${privateKey}\`;`,
      'notes.txt': privateKey.padStart(32 << 10),
      'longer.txt': privateKey.padStart((32 << 10) + 1),
      '.netrc': '',
      'tls.pfx': '',
    },
  );
  expect((await planned(dir)).files).toEqual(['index.js', 'longer.txt', 'package.json']);
});

it('keeps an ignored folder of logs, empty', async () => {
  const { trees } = await planned(packageWith({}, { 'index.js': '', '.gitignore': 'logs', 'logs/today': 'x' }));
  expect(trees[0].root.find('logs').names()).toEqual([]);
});
