// What a package's executable starts, held against npm start with real tools, and what it packs of a real database.
import { cpSync, existsSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { built, packageWith } from '../support/apps.js';
import { tempDir, writeTree } from '../support/folders.js';
import { boxpack, succeed } from '../support/programs.js';

describe('a start script', () => {
  const devDependencies = {
    '@babel/core': '7.26.0',
    '@babel/preset-env': '7.26.0',
    '@babel/register': '7.25.9',
    '@tsconfig/node20': '20.1.4',
    '@types/node': '20.17.6',
    'cross-env': '7.0.3',
    'dotenv-cli': '7.4.2',
    'ts-node': '10.9.2',
    'tsconfig-paths': '4.2.0',
    typescript: '5.6.3',
  };
  const REPORT = `
    const names = /^(?:[AB]|npm_lifecycle_event|npm_package_(?:name|version|config|engines).*)$/;
    console.log(Object.entries(process.env).filter(([name]) => names.test(name)).sort(), process.argv.slice(2));`;
  let dir;
  let PATH;
  beforeAll(() => {
    dir = packageWith({ devDependencies });
    succeed('npm', ['install', '--no-audit', '--no-fund'], { cwd: dir });
    const programs = tempDir();
    writeFileSync(join(programs, 'node'), '#!/bin/sh\necho "the Node of the machine"', { mode: 0o755 });
    symlinkSync('/bin/sh', join(programs, 'sh'));
    PATH = programs;
  });

  it.each([
    ['cross-env A=a:* npm run -s serve -- --z', { 'a.js': REPORT }],
    ['dotenv -e values -- node a.js', { 'a.js': REPORT, values: 'A=1' }],
    ['node -r @babel/register a.js', { 'a.js': `import 'os';${REPORT}`, '.babelrc': '{ "presets": ["@babel/env"] }' }],
    [
      'ts-node a.ts',
      {
        'a.ts': REPORT,
        'tsconfig.json': '{ "extends": "./base", "ts-node": { "require": ["tsconfig-paths/register"] } }',
        'base.json': '{ "extends": "@tsconfig/node20/tsconfig.json", "compilerOptions": { "baseUrl": "." } }',
      },
    ],
  ])('does as under npm start for %s', (start, files) => {
    for (const name of readdirSync(dir)) if (name !== 'node_modules') rmSync(join(dir, name));
    const config = { port: 0, debug: false, proxy: null, hosts: ['a', { b: true }] };
    const scripts = { start, serve: 'env B=2 node a.js x' };
    const manifest = { name: 'sample', version: '1.0.0', engines: { node: '*' }, config, scripts, devDependencies };
    writeTree(dir, { ...files, 'package.json': JSON.stringify(manifest) });
    const outside = Object.entries(process.env).filter(([name]) => !name.startsWith('npm_package_'));
    const expected = succeed('npm', ['start', '--silent'], { cwd: dir, env: Object.fromEntries(outside) });
    const app = built(dir, undefined, [], { keepSources: true });
    expect(app.stderr).not.toContain('warning');
    expect(app.run([], { env: { ...app.env, PATH } })).toMatchObject({ stdout: expected, status: 0 });
  });
});

it('packs a database that was not closed with all its rows, and the advice closes it', () => {
  const source = tempDir();
  const dir = packageWith({ scripts: { start: 'node a.js' }, files: ['seed.db'] }, { 'a.js': '' });
  const statements = [
    'PRAGMA journal_mode=WAL',
    "CREATE TABLE t AS SELECT 'kept' AS word",
    `.system cp seed.db* ${dir}`,
  ];
  succeed('sqlite3', ['seed.db', ...statements], { cwd: source });
  const app = built(dir, undefined, [], { keepSources: true });
  expect(app.run().status).toBe(0);
  const copy = tempDir();
  cpSync(join(app.exec, '../sample-home'), copy, { recursive: true });
  expect(existsSync(join(copy, 'seed.db-shm'))).toBe(false);
  expect(succeed('sqlite3', ['seed.db', 'SELECT word FROM t'], { cwd: copy })).toBe('kept\n');

  const [, advice] = /was not closed.*close it with: (.*), and build again/.exec(app.stderr);
  succeed('sh', ['-c', advice], { cwd: dir });
  expect(boxpack(['build', '--out', join(tempDir(), 'app')], { cwd: dir })).toMatchObject({ status: 0, stderr: '' });
});
