import { readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import packlist from 'npm-packlist';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { dockerIgnores } from '../../../../../src/tool/app/package/own/docker-ignored.js';
import { gitIgnores } from '../../../../../src/tool/app/package/own/git-ignored.js';
import { listedBy } from '../../../../../src/tool/app/package/own/listed.js';
import { packageWith } from '../../../../support/apps.js';
import { tempDir, writeTree } from '../../../../support/folders.js';
import { planned } from '../../../../support/planned.js';
import { run, succeed } from '../../../../support/programs.js';

const empty = (...paths) => Object.fromEntries(paths.map((path) => [path, '']));
const git = (cwd, ...args) => succeed('git', ['-c', 'user.name=a', '-c', 'user.email=a@example.com', ...args], { cwd });
const ignoredIn = async (dir, options) => (await planned(dir, options)).package.ignoredFiles.map(({ path }) => path);
afterEach(() => vi.unstubAllEnvs());

function repository(files) {
  const dir = packageWith({}, { 'index.js': '', ...files });
  git(dir, 'init', '-q');
  return dir;
}

const NAMES = ['a.js', 'a.map', '#b#', 'é f', '[id].js', 'a.orig'];
const PATHS = ['', 'lib/', 'lib/deep/', 'out/', 'out/lib/'].flatMap((folder) => NAMES.map((name) => folder + name));
const rules = (...lines) =>
  fc.array(
    fc.tuple(fc.constantFrom('', '', '!'), fc.constantFrom(...lines)).map((parts) => parts.join('')),
    { maxLength: 4 },
  );
const GLOBS = [
  'lib',
  'lib/',
  '/lib',
  'lib/*',
  'lib/**',
  'deep',
  '*.map',
  '**/a.js',
  'a.js',
  'out/lib',
  'lib/*.js',
  'out/**/*.map',
  '*',
];

describe.each([
  ['git', () => {}],
  ['its rules, on a machine without git', () => vi.stubEnv('PATH', '')],
])('by %s', (_, prepare) => {
  it('ignores what git check-ignore does', async () => {
    const dir = repository(empty(...PATHS));
    const lines = rules(...GLOBS.slice(0, -1), '\\#*', 'é f', '\\[id\\].js', '*/');
    const property = fc.asyncProperty(lines, lines, lines, async (top, inner, exclude) => {
      writeTree(dir, {
        '.gitignore': top.join('\r\n'),
        'lib/.gitignore': inner.join('\n'),
        '.git/info/exclude': exclude.join('\n'),
      });
      const { stdout } = run('git', ['check-ignore', '-z', '--stdin'], { cwd: dir, input: PATHS.join('\0') });
      prepare();
      const ours = PATHS.filter(await gitIgnores(dir, new Map()));
      vi.unstubAllEnvs();
      expect(ours).toEqual(stdout.split('\0').slice(0, -1));
    });
    await fc.assert(property, { seed: 3, numRuns: 15 });
  });

  it("takes the user's ignore file, and the repository's in a second worktree", async () => {
    const [first, dir] = [repository(), tempDir()];
    for (const args of [
      ['add', '.'],
      ['commit', '-qm', 'Begin'],
      ['worktree', 'add', '-q', '--detach', dir],
    ])
      git(first, ...args);
    writeTree(first, { '.git/info/exclude': 'notes.txt' });
    vi.stubEnv('XDG_CONFIG_HOME', tempDir({ 'git/ignore': '*.mine' }));
    vi.stubEnv('GIT_CONFIG_GLOBAL', join(tempDir({ none: '' }), 'none'));
    prepare();
    expect(await ignoredIn(writeTree(dir, empty('notes.txt', 'a.mine', 'b.txt')))).toEqual(['a.mine', 'notes.txt']);
  });

  it('goes by its own rules in a repository inside the package', async () => {
    const dir = repository({
      '.gitignore': '*.txt',
      'theme/.gitignore': '*.csv',
      ...empty('theme/a.csv', 'theme/a.txt'),
    });
    git(join(dir, 'theme'), 'init', '-q');
    prepare();
    expect(await ignoredIn(dir)).toEqual(['theme/a.csv']);
  });

  it('still tells the parts of a package that is ignored as a whole', async () => {
    const dir = repository({
      '.gitignore': 'out\n*.db',
      'out/app/package.json': '{}',
      ...empty('out/app/index.js', 'out/app/dev.db'),
    });
    prepare();
    const { files, package: summary } = await planned(dir, { package: 'out/app' });
    expect([files, summary.ignoredFiles]).toEqual([['index.js', 'package.json'], []]);
  });

  it('applies the rules behind a link out of the package', async () => {
    const dir = repository({ '.gitignore': '*.db' });
    symlinkSync(tempDir(empty('dev.db', 'a.txt')), join(dir, 'shared'), 'junction');
    prepare();
    expect((await planned(dir)).package.leftOut).toEqual([{ path: 'shared/dev.db', reason: 'a database' }]);
  });
});

it('reads the rules of a repository that git refuses for its owner', async () => {
  const dir = writeTree(repository(empty('notes.txt')), { '.git/info/exclude': 'notes.txt' });
  vi.stubEnv('GIT_TEST_ASSUME_DIFFERENT_OWNER', '1');
  vi.stubEnv('GIT_CONFIG_GLOBAL', join(tempDir({ none: '' }), 'none'));
  vi.stubEnv('GIT_CONFIG_NOSYSTEM', '1');
  expect(run('git', ['status'], { cwd: dir }).stderr).toContain('safe.directory');
  expect(await ignoredIn(dir)).toEqual(['notes.txt']);
});

it("asks the package's repository, and not that of a hook that runs the build", async () => {
  const dir = writeTree(repository(empty('notes.txt')), { '.git/info/exclude': 'notes.txt' });
  vi.stubEnv('GIT_DIR', join(repository(), '.git'));
  expect(await ignoredIn(dir)).toEqual(['notes.txt']);
});

it("takes the rules of a workspace's root, with a repository and without", async () => {
  const dir = repository({
    'package.json': '{ "workspaces": ["apps/*"] }',
    '.gitignore': '/apps/a/people.csv',
    '.dockerignore': '**/*.sql\n*.txt',
    'apps/a/package.json': '{}',
    ...empty('apps/a/index.js', 'apps/a/people.csv', 'apps/a/dump.sql', 'apps/a/b.txt'),
  });
  expect(await ignoredIn(join(dir, 'apps/a'))).toEqual(['dump.sql', 'people.csv']);
  rmSync(join(dir, '.git'), { recursive: true });
  expect(await ignoredIn(join(dir, 'apps/a'))).toEqual(['dump.sql', 'people.csv']);
});

it('names what .npmignore ignores, and not what npm leaves out of its own accord', async () => {
  const files = { '.npmignore': '*.{csv,sql}\n!seed.sql\nnotes/', 'lib/.npmignore': 'mine.json' };
  const dir = packageWith(
    {},
    { ...files, ...empty('index.js', 'a.csv', 'seed.sql', 'notes/a', 'lib/mine.json', 'yarn.lock') },
  );
  expect((await planned(dir)).package.ignoredFiles).toEqual([
    { path: 'a.csv', by: '.npmignore' },
    { path: 'lib/mine.json', by: '.npmignore' },
    { path: 'notes/a', by: '.npmignore', folder: 'notes/' },
  ]);
});

it.each([
  ['*.md', ['a.md']],
  ['**/*.md', ['a.md', 'docs/b.md', 'docs/deep/c.md']],
  ['\ufeff ./docs/ \r\n!docs/deep\r\n# a.md', ['docs/b.md']],
  ['*/?.md\n/[a-c].txt\n[z-a]', ['docs/b.md', 'b.txt']],
  ['*\n!**/*.md', ['b.txt']],
  ['docs/**', ['docs/b.md', 'docs/deep/c.md']],
])('reads %j as Docker does', (text, ignored) => {
  const ignores = dockerIgnores(tempDir({ '.dockerignore': text }));
  expect(['a.md', 'docs/b.md', 'docs/deep/c.md', 'b.txt'].filter(ignores)).toEqual(ignored);
});

it('takes of `files` what a walk of npm-packlist does', async () => {
  const dir = tempDir({ 'package.json': '{}', ...empty(...PATHS) });
  const lines = rules(...GLOBS, './out', 'lib/deep/a.js', 'lib/a.orig', '*.orig');
  const property = fc.asyncProperty(
    lines,
    rules('*.map', 'deep', 'a.js', '*'),
    fc.boolean(),
    async (files, inner, isNpms) => {
      for (const name of ['.npmignore', '.gitignore']) rmSync(join(dir, 'lib', name), { force: true });
      if (inner.length > 0) writeTree(dir, { [isNpms ? 'lib/.npmignore' : 'lib/.gitignore']: inner.join('\n') });
      const theirs = await packlist({ path: dir, package: { files }, isProjectRoot: true });
      const listed = await listedBy({ name: 'a', dir, manifest: { files } }, []);
      const ours = PATHS.filter((path) => listed.has(path) && !listed.isWithheld(path));
      expect(ours).toEqual(PATHS.filter((path) => theirs.includes(path)));
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 25 });
});

it('says what an ignore file in a listed folder keeps out, and keeps the folder and what is imported', async () => {
  const dir = packageWith(
    { files: ['uploads', 'made'] },
    {
      'index.js': "require('./made/a')",
      'uploads/.gitignore': '*',
      'made/.gitignore': '*',
      ...empty('uploads/me.png', 'made/a.js'),
    },
  );
  const { files, package: summary, trees } = await planned(dir);
  expect(files).toEqual(['index.js', 'made/a.js', 'package.json']);
  expect(summary.leftOut).toEqual([{ path: 'uploads/me.png', reason: 'npm pack ignores it' }]);
  expect(trees[0].root.find('uploads').names()).toEqual([]);
});

it('takes a link that `files` names, which npm would drop', async () => {
  const dir = packageWith({ files: ['./shared/', '!*.map'] }, empty('index.js'));
  symlinkSync(tempDir(empty('deep/a.txt', 'a.map')), join(dir, 'shared'), 'junction');
  expect((await planned(dir)).files).toEqual(['index.js', 'package.json', 'shared/deep/a.txt']);
});

it('names a file of a workspace package below the app once, and runs git once', async () => {
  const dir = repository({
    'package.json': '{ "workspaces": ["lib"], "dependencies": { "lib": "1" } }',
    '.gitignore': '*.csv',
    'lib/package.json': '{ "name": "lib" }',
    ...empty('lib/people.csv', 'lib/.env', 'node_modules/'),
  });
  symlinkSync(join(dir, 'lib'), join(dir, 'node_modules/lib'), 'junction');
  const trace = join(tempDir(), 'trace');
  vi.stubEnv('GIT_TRACE', trace);
  const { package: summary } = await planned(dir);
  expect([summary.ignored, summary.ignoredFiles.length, summary.leftOut.length]).toEqual([['lib/people.csv'], 1, 1]);
  expect(readFileSync(trace, 'utf8').match(/built-in: git/g)).toHaveLength(1);
});
