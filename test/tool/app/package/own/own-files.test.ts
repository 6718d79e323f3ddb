import { createPrivateKey } from 'node:crypto';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { generateKeys } from '../../../../../src/pack.js';
import { installed, packageWith } from '../../../../support/apps.js';
import { tempDir } from '../../../../support/folders.js';
import { planned } from '../../../../support/planned.js';
import { ROOT, succeed } from '../../../../support/programs.js';

const empty = (...paths) => Object.fromEntries(paths.map((path) => [path, '']));
const SECRETS = {
  ...empty(
    '.env',
    '.env.production',
    'deploy/prod.env',
    '.env-live',
    '.aws/credentials',
    '.npmrc',
    'tls.p12',
    'old-home/.boxpack-home/app.json',
  ),
  'key.der': createPrivateKey(generateKeys().privateKey).export({ format: 'der', type: 'pkcs8' }),
  'jwk.json': JSON.stringify(createPrivateKey(generateKeys().privateKey).export({ format: 'jwk' })),
  'deploy/id': generateKeys().privateKey,
  'account.json': JSON.stringify({ private_key: generateKeys().privateKey }),
  'old-app': readFileSync(join(ROOT, 'test/fixtures/payload-1/built.bin')),
};

it('takes the whole folder, but for secrets and what boxpack made', async () => {
  const dir = packageWith(
    {},
    { ...SECRETS, ...empty('index.js', '.env.example', '.git/config', 'a/node_modules/b/c.js', 'views/a.ejs') },
  );
  const { files, package: summary } = await planned(dir);
  expect(files).toEqual(['.env.example', 'index.js', 'package.json', 'views/a.ejs']);
  expect(summary.leftOut).toContainEqual({ path: 'deploy/id', reason: 'a private key' });
  expect(summary.leftOut).toContainEqual({ path: 'old-home/', reason: 'a home' });
});

it('takes what `files` lists as npm does, and what the app imports', async () => {
  const paths = [
    'lib/a.js',
    'lib/a.test.js',
    'lib/.env',
    'data/deep/x.json',
    'data/x.txt',
    'top.css',
    'test/top.css',
    'test/lib/b.js',
    'README.md',
    'extra.js',
  ];
  const manifest = { bin: 'bin/cli.js', files: ['./lib/', '!lib/*.test.js', 'data/**/*.json', '*.css'] };
  const dir = packageWith(manifest, { ...empty(...paths), 'bin/cli.js': "require('../extra')" });
  expect((await planned(dir)).files).toEqual([
    'README.md',
    'bin/cli.js',
    'data/deep/x.json',
    'extra.js',
    'lib/a.js',
    'package.json',
    'top.css',
  ]);
});

it('leaves out the databases, logs and coverage that git ignores, and names the rest that it ignores', async () => {
  const dir = packageWith(
    {},
    {
      '.gitignore': 'dist\n*.db*\n!words.db\nlogs\n*.log\ncoverage/\n/data\n',
      'sub/.gitignore': '*.sqlite\r\n',
      'data/store': 'SQLite format 3\0rest',
      ...empty(
        'index.js',
        'app.db',
        'app.db-wal',
        'words.db',
        'seed.db',
        'kept.sqlite',
        'sub/a.sqlite',
        'logs/today',
        'npm.log',
        'coverage/a.html',
        'dist/logs/route.js',
      ),
    },
  );
  succeed('git', ['init', '-q'], { cwd: dir });
  succeed('git', ['add', '-f', 'seed.db'], { cwd: dir });
  const { files, package: summary, trees } = await planned(dir);
  expect(files).toEqual([
    '.gitignore',
    'dist/logs/route.js',
    'index.js',
    'kept.sqlite',
    'package.json',
    'seed.db',
    'sub/.gitignore',
    'words.db',
  ]);
  expect(summary.ignored).toEqual(['data/', 'dist/']);
  expect(trees[0].root.find('logs').names()).toEqual([]);
});

it('goes by the ignore rules of the repository above a package', async () => {
  const dir = tempDir({
    '.git/HEAD': '',
    '.gitignore': '*.db',
    'apps/a/package.json': '{}',
    ...empty('apps/a/index.js', 'apps/a/dev.db'),
  });
  expect((await planned(dir, { package: 'apps/a' })).files).toEqual(['index.js', 'package.json']);
});

it('applies --exclude to dependencies only where it names them, and lets --add win', async () => {
  const dependency = installed('dep', {}, empty('index.js', 'test/needed.js', 'big.map'));
  const dir = packageWith(
    { dependencies: { dep: '1' } },
    { ...dependency, ...empty('index.js', '.env', 'test/a.js', 'test/data/b', 'test/data/c') },
  );
  const { files } = await planned(dir, { exclude: ['test', 'node_modules/**/*.map'], add: ['.env', 'test/data/b'] });
  expect(files).toEqual([
    '.env',
    'index.js',
    'node_modules/dep/index.js',
    'node_modules/dep/package.json',
    'node_modules/dep/test/needed.js',
    'package.json',
    'test/data/b',
  ]);
  await expect(planned(dir, { add: ['absent'] })).rejects.toThrow("'absent' is named by --add, but is not in");
});

it('warns of an import that was left out, and of a link out of the package', async () => {
  const dir = packageWith({}, { 'index.js': "require('./account.json')", 'account.json': SECRETS['account.json'] });
  symlinkSync(tempDir({ a: '' }), join(dir, 'shared'), 'junction');
  const { warnings, files } = await planned(dir);
  expect(warnings).toMatch(
    /'account.json' is imported, but was left out.*--add account.json.*\n'shared' is a link out of the package/,
  );
  expect(files).toContain('shared/a');
});

it('refuses an import from outside the package, with the command that takes it in', async () => {
  const dir = tempDir({
    'package.json': '{}',
    'common.js': '',
    'api/package.json': '{}',
    'api/index.js': "require('../common')",
  });
  await expect(planned(dir, { package: 'api' })).rejects.toThrow(
    /lies outside the package.*boxpack build api.index.js --package \.$/,
  );
});
