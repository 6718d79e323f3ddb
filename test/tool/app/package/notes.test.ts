import { expect, it } from 'vitest';
import { installed, packageWith, project } from '../../../support/apps.js';
import { planned } from '../../../support/planned.js';

const notesFor = async (manifest, files, options = {}) => (await planned(packageWith(manifest, files), options)).start;
const withDependency = (code) =>
  notesFor(
    { bin: 'cli.js', dependencies: { dep: '1' } },
    { 'cli.js': "require('dep');", ...installed('dep', {}, { 'index.js': code }) },
  );

it.each([
  'if (process.argv[1] === __filename) main();',
  'if (import.meta.url === pathToFileURL(process.argv[1]).href) main();',
  "import { argv } from 'node:process';\nif (argv.at(1) === import.meta.filename) main();",
  'const [, script] = process.argv;\nif (script === __filename) main();',
  'const { argv: [, script] } = process;',
  '#!/usr/bin/env -S node --experimental-permission --allow-fs-read=.\n',
  "if (process.argv[1]?.endsWith('cli.js')) main();",
  "if (path.basename(process.argv[1]) === 'cli.js') main();",
  'const name = path.basename(process.argv[1]);\nif (name === path.basename(__filename)) main();',
  'if (process.argv.includes(__filename)) main();',
  "read(path.join(path.dirname(process.argv[1]), 'help.txt'));",
])('keeps the entry as argv[1] for %j', async (code) => {
  expect((await notesFor({ bin: 'cli.js' }, { 'cli.js': code })).showsName).toBe(false);
});

it.each([
  'if (require.main === module) main(process.argv.slice(2));',
  'if (fs.realpathSync(process.argv[1]) === __filename) main();',
  "console.log('Usage:', path.basename(process.argv[1]));",
  'const [, , file] = process.argv;',
  "if (path.basename(process.argv[1]) === 'samplex') runOther();",
  'const argv = process.argv.slice(2);\ncopy(argv[0], argv[1]);',
  '/**\n * Not process.argv[1] === __filename\n */',
  "require('./other.js');",
])('shows the command name for %j', async (code) => {
  const files = { 'cli.js': code, 'other.js': 'if (process.argv[1] === __filename) main();' };
  expect((await notesFor({ bin: 'cli.js' }, files)).showsName).toBe(true);
});

it("keeps the entry as argv[1] for a dependency that compares it with its caller's path, and not for a parser", async () => {
  const helper = await withDependency(
    'module.exports = (meta) => fileURLToPath(meta.url) === String(process.argv[1]);',
  );
  const parser = await withDependency('module.exports = (argv = process.argv) => ({ script: argv[1] });');
  expect([helper.showsName, parser.showsName]).toEqual([false, true]);
});

it('keeps the entry as argv[1] where subcommands are named after its file', async () => {
  expect((await notesFor({ bin: 'cli.js' }, { 'cli.js': '', 'cli-add.js': '' })).showsName).toBe(false);
});

it('notes that a dependency gives up root', async () => {
  const calls = ["process.setuid('www')", 'process.seteuid?.(1)', 'process.getuid()'];
  const noted = [];
  for (const call of calls) noted.push((await withDependency(call)).dropsRoot);
  expect(noted).toEqual([true, true, undefined]);
});

it('lists each command that was packed, and with --bin only that one', async () => {
  const manifest = { bin: { sample: 'a.js', two: 'b.js', 'a&b': 'a.js', script: 'c.sh' } };
  const files = { 'a.js': '', 'b.js': '#!/usr/bin/env -S node --expose-gc\n', 'c.sh': '#!/bin/sh' };
  expect((await notesFor(manifest, files)).commands).toEqual({
    sample: { entry: 'a.js', flags: [], showsName: true },
    two: { entry: 'b.js', flags: ['--expose-gc'], showsName: true },
  });
  expect(Object.keys((await notesFor(manifest, files, { bin: 'two' })).commands)).toEqual(['two']);
});

it('shows the command name in an app that uses commander', async () => {
  const manifest = JSON.stringify({ name: 'sample', bin: 'cli.js', dependencies: { commander: '*' } });
  const dir = project({ 'package.json': manifest, 'cli.js': "require('commander').program.parse();" }, ['commander']);
  expect((await planned(dir)).start.showsName).toBe(true);
});
