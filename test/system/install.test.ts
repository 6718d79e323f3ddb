// boxpack as a user gets it: from a tarball, or from a git URL.
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { tempDir } from '../support/folders.js';
import { cliEnv, ROOT, run, succeed } from '../support/programs.js';

const ENTRIES = {
  boxpack: 'findBox',
  'boxpack/http': 'serve',
  'boxpack/pack': 'append',
  'boxpack/build': 'embed',
  'boxpack/update': 'updatable',
};
const importAll = Object.entries(ENTRIES)
  .map(([id, name]) => `import { ${name} } from '${id}';`)
  .join('\n');
const requireAll = Object.entries(ENTRIES)
  .map(([id, name]) => `const { ${name} } = require('${id}');`)
  .join('\n');
const USE = `console.log([${Object.values(ENTRIES)}].every((each) => each.call), findBox('web').readFileSync('page', 'utf8'));`;
const TYPED = `${importAll}
  export const text: string = findBox('web').readFileSync('page', 'utf8');
  // @ts-expect-error
  export const wrong: number = findBox('web').readFileSync('page');
  export const all = [${Object.values(ENTRIES)}];`;

let repository;
beforeAll(() => {
  repository = tempDir();
  for (const path of succeed('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: ROOT,
  }).split('\0')) {
    if (path !== '') cpSync(join(ROOT, path), join(repository, path));
  }
  const git = (...args) =>
    succeed('git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', ...args], { cwd: repository });
  git('init', '-q');
  git('add', '-A');
  git('commit', '-qm', 'All of it');
});

function tarball() {
  const dir = tempDir();
  succeed('npm', ['ci', '--ignore-scripts'], { cwd: repository });
  succeed('npm', ['pack', '--pack-destination', dir], { cwd: repository });
  return join(dir, readdirSync(dir)[0]);
}

it.each([
  ['a git URL', () => `git+file://${repository}`],
  ['a tarball', tarball],
])('installs from %s, with its command, both module systems and types', (_, spec) => {
  const cwd = tempDir({
    'package.json': '{ "name": "user" }',
    'web/page': 'page',
    'esm.mjs': `${importAll}\n${USE}`,
    'cjs.cjs': `${requireAll}\n${USE}`,
    'typed.mts': TYPED,
    'typed.cts': TYPED,
    'main.js': "console.log(require('boxpack').findBox('web').source);",
  });
  succeed('npm', ['install', '--no-audit', spec(), '@types/node@20'], { cwd });
  for (const file of ['esm.mjs', 'cjs.cjs'])
    expect(run(process.execPath, [file], { cwd })).toMatchObject({ stdout: 'true page\n', stderr: '' });
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  succeed(process.execPath, [tsc, '--noEmit', '--strict', '--module', 'node16', 'typed.mts', 'typed.cts'], { cwd });
  succeed(join(cwd, 'node_modules/.bin/boxpack'), ['build', 'main.js', '--out', 'app'], { cwd, env: cliEnv() });
  rmSync(join(cwd, 'web'), { recursive: true });
  expect(succeed(join(cwd, 'app'))).toBe('appended\n');
});
