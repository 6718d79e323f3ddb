import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { readTree, writeTree } from '../support/folders.js';
import { standIn } from '../support/packed.js';
import { boxpack, boxpackOk } from '../support/programs.js';

const withApp = (files = {}) => writeTree(dirname(standIn()), { 'web/x': 'x', ...files });

it('takes the executable as a plain argument, and -o for --out', () => {
  const cwd = withApp();
  boxpackOk(['append', '-b', 'web', 'app', '-o', 'packed'], { cwd });
  expect(boxpackOk(['list', 'packed'], { cwd })).toBe(boxpackOk(['list', '--exec', 'packed'], { cwd }));
  expect(boxpackOk(['verify', 'packed'], { cwd })).toContain('packed: ok, 1 file');
  boxpackOk(['extract', 'packed', '--to', 'out'], { cwd });
  expect(readTree(join(cwd, 'out'))).toEqual({ 'web/x': 'x' });
  boxpackOk(['remove', 'packed', '-o', 'bare'], { cwd });
  expect(readFileSync(join(cwd, 'bare')).equals(readFileSync(join(cwd, 'app')))).toBe(true);
});

it("prefers the argument to the config's executable", () => {
  const cwd = withApp({ 'boxpack.config.json': '{ "append": { "exec": "gone" } }' });
  expect(boxpackOk(['append', 'app', '-b', 'web'], { cwd })).toContain('app: 1 box');
});

it.each([
  [['list'], 2, 'boxpack list needs an executable'],
  [['extract', '--to', 'x'], 2, 'boxpack extract needs an executable'],
  [['remove', 'app', '--exec', 'other'], 2, 'Give only one'],
  [['append', 'app', '--exec', 'other'], 2, 'Give only one'],
  [['verify', 'app', 'other'], 2, 'too many arguments'],
  [['list', 'app', '--short', '--json'], 2, 'cannot be used with'],
  [['list', 'web/x'], 1, 'Name an executable, or a .zip or .tar.gz that boxpack embed wrote'],
])('answers %j with exit code %i and the cause', (args, status, text) => {
  expect(boxpack(args, { cwd: withApp() })).toMatchObject({ status, stderr: expect.stringContaining(text) });
});

it('ends the help of append in examples that work', () => {
  const cwd = withApp({
    'package.json': '{}',
    'main.js': "require('boxpack').findBox('web');",
    'views/a': '',
    'public/a': '',
  });
  boxpackOk(['keygen', '--out', 'my'], { cwd });
  const examples = boxpackOk(['append', '--help']).split('Examples:\n')[1].trimEnd().split('\n');
  expect(examples).toHaveLength(3);
  for (const line of examples) boxpackOk(line.trim().split('  ')[0].split(' ').slice(1), { cwd });
});
