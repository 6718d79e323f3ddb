import { cpSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { fetchPackage } from '../../scripts/workloads.js';
import { built, project } from '../support/apps.js';
import { tempDir } from '../support/folders.js';
import { boxpack, succeed } from '../support/programs.js';

/** Addons are compiled against the headers beside the running Node, so that nothing is fetched but packages. */
const env = { ...process.env, npm_config_nodedir: dirname(dirname(process.execPath)) };

function compile(dir, nodedir) {
  const options = {
    cwd: join(dir, 'node_modules/better-sqlite3'),
    env: { ...env, npm_config_nodedir: nodedir, CFLAGS: '-O0', CXXFLAGS: '-O0' },
  };
  succeed('npm', ['exec', '--no', '--call', 'node-gyp rebuild --release --jobs max'], options);
}

describe('an app on better-sqlite3', () => {
  const files = {
    'data/': '',
    'main.ts': `
      import Database from 'better-sqlite3';
      import { findBox, materialize } from 'boxpack';
      const db = new Database(materialize(findBox('data'), 'words.db'), { readonly: true });
      console.log(db.prepare('select word from words').pluck().get());`,
  };
  let dir;
  beforeAll(() => {
    dir = project(files);
    succeed('npm', ['install', '--ignore-scripts', '--no-audit', 'better-sqlite3@12'], { cwd: dir, env });
    compile(dir, env.npm_config_nodedir);
    const fill = `require('better-sqlite3')('data/words.db').exec("create table words (word); insert into words values ('packed')")`;
    succeed(process.execPath, ['-e', fill], { cwd: dir });
  }, 1_200_000);

  it("opens a packed database, from npm's node_modules", () => {
    const app = built(dir, 'main.ts', [], { keepSources: true });
    expect(app.stdout).toContain('carried whole: better-sqlite3, which has a native addon');
    for (const _ of ['cold', 'warm']) expect(app.run()).toMatchObject({ status: 0, stdout: 'packed\n', stderr: '' });
  });

  it("opens it from pnpm's node_modules", () => {
    const other = project(files);
    const registry = succeed('npm', ['config', 'get', 'registry']).trim();
    const add = ['add', 'better-sqlite3@12', '--ignore-scripts', '--store-dir', '.store', '--registry', registry];
    succeed('npm', ['exec', '--yes', '--', 'pnpm@9', ...add], { cwd: other, env });
    for (const path of ['data/words.db', 'node_modules/better-sqlite3/build/Release/better_sqlite3.node']) {
      cpSync(join(dir, path), join(other, path));
    }
    expect(built(other, 'main.ts').run()).toMatchObject({ status: 0, stdout: 'packed\n', stderr: '' });
  });

  it.each(['22', '24', '26'])('opens it on Node %s, for which the addon has been compiled', async (major) => {
    const copy = tempDir();
    cpSync(dir, copy, { recursive: true, verbatimSymlinks: true });
    compile(copy, await fetchPackage(`node-linux-${process.arch}@${major}`));
    expect(built(copy, 'main.ts', ['--node', major]).run()).toMatchObject({
      status: 0,
      stdout: 'packed\n',
      stderr: '',
    });
  });

  it('is refused for another platform or another Node, with the package and the mend', () => {
    const failure = (...flags) =>
      boxpack(['build', 'main.ts', '--out', 'app', '--no-fetch', ...flags], { cwd: dir }).stderr;
    expect(failure('--target', 'linux-arm64')).toMatch(
      /'better-sqlite3' has no native code for linux-arm64.*--cpu=arm64/,
    );
    expect(failure('--node', '26')).toMatch(/'better-sqlite3' .*another version of Node/);
  });
});

it('carries a package whose program comes in an optional dependency, and refuses another platform with --no-fetch', () => {
  const dir = project(
    {
      'main.js':
        "import { transform } from 'esbuild'; console.log((await transform('let a: 1', { loader: 'ts' })).code);",
    },
    ['esbuild'],
  );
  expect(
    boxpack(['build', 'main.js', '--out', 'app', '--target', 'linux-arm64', '--no-fetch'], { cwd: dir }).stderr,
  ).toContain("'esbuild' has no native code");
  expect(built(dir, 'main.js').run().stdout).toBe('let a;\n\n');
});
