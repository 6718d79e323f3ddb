// A start removes only what a start has written.
import { chmodSync, cpSync, existsSync, lstatSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { readTree, tempDir, writeTree } from '../support/folders.js';
import { ROOT, run, succeed } from '../support/programs.js';
import { machine, packageAt, shop } from '../support/shop.js';

const sql = (file, text) => succeed('python3', ['-c', `import sqlite3, os; c = sqlite3.connect('${file}')\n${text}`]);
const WHERE = 'exports.dir = __dirname;';

function unclosedDatabase() {
  const file = join(tempDir(), 'shop.db');
  sql(file, "c.executescript('pragma journal_mode=wal; create table t(a); insert into t values (0)'); os._exit(0)");
  return { 'shop.db': readFileSync(file), 'shop.db-wal': readFileSync(`${file}-wal`) };
}

let one;
let two;
let bare;
beforeAll(() => {
  const files = (word) => ({
    'config.json': `"${word}"`,
    ...unclosedDatabase(),
    ...packageAt(
      'node_modules/dep',
      `module.exports = '${word}' + require('inner') + require('./lib')`,
      { 'lib/index.js': "module.exports = ''", 'data/seed': word, ...unclosedDatabase() },
      { dependencies: { inner: '*' } },
    ),
    ...packageAt('node_modules/inner', "module.exports = ''"),
    ...packageAt('packages/store', WHERE),
  });
  const more = { dependencies: { dep: '*', store: '*' }, links: { 'node_modules/store': 'packages/store' } };
  [one, two] = ['one', 'two'].map((word) => shop(word, files(word), more));
  bare = shop('bare');
});

it.each(['shop.db', 'node_modules/dep/shop.db'])('keeps every row of %s, which was packed with its log', (path) => {
  const user = machine();
  const counts = [one, one, two, one].map((exec) => {
    expect(user.attempt(exec).stderr).not.toMatch(/-wal/);
    return sql(
      user.at(path),
      "c.execute('insert into t values (1)'); c.commit(); print(len(c.execute('select * from t').fetchall())); c.close()",
    );
  });
  expect(counts.map(Number)).toEqual([2, 3, 4, 5]);
});

it('names a deleted file that it writes again', () => {
  const user = machine();
  user.ask(one, "fs.rmSync('config.json')");
  expect([user.attempt(one).stderr, user.attempt(one).stderr]).toEqual([
    expect.stringMatching(/config.json' again/),
    '',
  ]);
});

it('keeps what was added to a dependency, and only that and a database in use once the dependency is dropped', () => {
  const user = machine();
  user.ask(one);
  const added = { 'dep/data/model.bin': 'model', '.cache/a': 'cached' };
  writeTree(user.at('node_modules'), added);
  expect([user.attempt(one).stderr, user.ask(two, "require('dep')"), user.ask(bare)]).toEqual(['', 'two', 'bare']);
  const { 'dep/shop.db': database, 'dep/shop.db-wal': log, ...left } = readTree(user.at('node_modules'));
  expect([left, !!database, !!log]).toEqual([added, true, true]);
});

it('puts a changed dependency right, says so, and keeps what was there', () => {
  const user = machine();
  user.ask(one, "fs.writeFileSync('node_modules/dep/data/seed', 'grown')");
  expect(user.attempt(one).stderr).toMatch(/undid a change .*node_modules\/dep\/data\/seed/);
  expect(user.read('node_modules/dep/data/seed')).toBe('one');
  expect(Object.values(readTree(user.at('.boxpack-home/set-aside')))).toEqual(['grown']);
});

it.each(['dep.js', 'dep/lib.js', 'dep/node_modules/inner/index.js', 'dep/node_modules/inner.js'])(
  'sets aside an added %s, which would shadow code',
  (path) => {
    const user = machine();
    user.ask(one, "fs.mkdirSync('node_modules/dep/node_modules')");
    user.ask(one);
    writeTree(user.at('node_modules'), { [path]: "module.exports = 'shadow'" });
    expect(user.attempt(one, "require('dep')")).toMatchObject({
      stdout: 'one\n',
      stderr: expect.stringContaining('set-aside'),
    });
    expect(Object.values(readTree(user.at('.boxpack-home/set-aside')))).toEqual(["module.exports = 'shadow'"]);
  },
);

it.each(['dep/uploads', 'dep/data', 'dep'])('leaves a volume at node_modules/%s as it is, through upgrades', (path) => {
  const [user, volume] = [machine(), tempDir({ seed: 'precious' })];
  user.ask(one);
  const line = `mkdir -p "$1" && mount --bind "$0" "$1" && "$2" && "$3" && "$4"`;
  const said = succeed('unshare', ['-m', 'sh', '-c', line, volume, user.at(`node_modules/${path}`), one, two, bare], {
    cwd: user.cwd,
  });
  expect([said, readTree(volume)]).toEqual(['one\ntwo\nbare\n', { seed: 'precious' }]);
});

it('upgrades a node_modules that is a volume of its own', () => {
  const user = machine();
  user.ask(bare);
  const line = `mkdir shop-home/node_modules && mount -t tmpfs none shop-home/node_modules && "$0" "$2" && "$1" "$2"`;
  expect(succeed('unshare', ['-m', 'sh', '-c', line, one, two, "require('dep')"], { cwd: user.cwd })).toBe(
    'one\ntwo\n',
  );
});

it("flushes each of the app's own files before the record that has it", () => {
  const user = machine();
  user.ask(one);
  const calls = run('strace', ['-y', '-e', 'trace=fsync,rename,renameat,renameat2', two], {
    cwd: user.cwd,
  }).stderr.split('\n');
  const renames = calls.flatMap((line, at) =>
    /rename.*shop-home\/(?:server.js|config.json|.boxpack-record.json)"/.test(line) ? [[line, at]] : [],
  );
  expect(renames.map(([line]) => /home\/([\w.-]+)"[^"]*$/.exec(line)[1])).toEqual([
    '.boxpack-record.json',
    'config.json',
    'server.js',
    '.boxpack-record.json',
  ]);
  for (const [line, at] of renames)
    expect(calls[at - 1]).toMatch(new RegExp(`^fsync\\(\\d+<${/"(.*?)"/.exec(line)[1]}>`));
});

it('names code of another version that has come back from a backup', () => {
  const user = machine();
  user.ask(one);
  const old = user.read('server.js');
  user.ask(two);
  writeFileSync(user.at('server.js'), old);
  expect(user.attempt(two)).toMatchObject({ stdout: 'one\n', stderr: expect.stringMatching(/server.js' as it is/) });
});

it.each([
  ['an entry with no ending', { main: "require('./server.js')" }, 'main', 'main'],
  ['a command with no ending', { 'bin/www': 'new' }, 'bin/www', 'bin/www'],
  ['a template', { 'views/a.ejs': 'new' }, 'views/a.ejs', 'a.ejs'],
  ['a file that is a folder now', { 'routes/index.js': '' }, 'routes.js', 'routes.js'],
  ['a script that is JSON now', { 'lib/rates.json': '1' }, 'lib/rates.js', 'rates.js'],
  ['a package nearer than its own', { 'lib/deep/a.js': '' }, 'lib/node_modules/@s/dep/index.js', '@s/dep'],
])('names once, and leaves, %s that has come back from a backup', (_, files, path, named) => {
  const more = { dependencies: { '@s/dep': '*' }, ...(files.main && { scripts: { start: 'node main' } }) };
  const exec = shop('one', { ...files, ...packageAt('node_modules/@s/dep', '') }, more);
  const user = machine();
  user.ask(exec);
  writeTree(user.home, { 'routes.txt': 'data', 'lib/node_modules/plugin/index.js': '' });
  expect(user.attempt(exec).stderr).toBe('');
  writeTree(user.home, { [path]: '// old' });
  expect([user.attempt(exec).stderr, user.attempt(exec).stderr, user.read(path)]).toEqual([
    expect.stringMatching(`${named}' .*Move it away`),
    '',
    '// old',
  ]);
});

it("names the user's file that stands where an upgrade has a folder", () => {
  const user = machine();
  user.ask(bare, "fs.writeFileSync('data', 'mine')");
  const { stderr } = user.attempt(shop('two', { 'data/deep/a.js': '', 'data/b.txt': '' }));
  expect([stderr.match(/kept your '.*?'/g), user.read('data')]).toEqual([[`kept your '${user.at('data')}'`], 'mine']);
});

it('keeps tightened modes, and takes them for no change', () => {
  const user = machine();
  user.ask(one);
  succeed('chmod', ['-R', 'go-rwx', user.home]);
  chmodSync(user.at('config.json'), 0o640);
  expect([user.attempt(one).stderr, user.ask(two)]).toEqual(['', 'two']);
  const modes = ['config.json', 'server.js', 'node_modules/dep/index.js'].map(
    (path) => statSync(user.at(path)).mode & 0o777,
  );
  expect(modes).toEqual([0o640, 0o600, 0o600]);
});

it('writes nothing through a link that the user has put in the place of a folder', () => {
  const [user, disk] = [machine(), tempDir({ seed: 'mine' })];
  user.ask(one);
  rmSync(user.at('node_modules/dep/data'), { recursive: true });
  succeed('ln', ['-s', disk, user.at('node_modules/dep/data')]);
  expect([user.ask(bare), user.ask(two), readTree(disk)]).toEqual(['bare', 'two', { seed: 'mine' }]);
});

/** With old times, as a checkout keeps none. */
function restoreFixture(name, home) {
  cpSync(join(ROOT, 'test/fixtures', name), home, { recursive: true, verbatimSymlinks: true });
  succeed('find', [home, '-type', 'f', '-exec', 'touch', '-d', '2020-01-01', '{}', '+']);
}

it('sets aside only what was changed among the dependencies of a home of format 1', () => {
  const user = machine();
  restoreFixture('home-1-workspace', user.home);
  for (const name of ['dep', 'store']) {
    writeFileSync(user.at(`node_modules/${name}/index.js`), 'changed');
    succeed('touch', ['-d', '2100-01-01', user.at(`node_modules/${name}/index.js`)]);
  }
  user.ask(two);
  expect(Object.values(readTree(user.at('.boxpack-home/set-aside')))).toEqual(['changed', 'changed']);
});

it("keeps a user's file though a build has packed the same and the next has dropped it", () => {
  const user = machine();
  user.ask(bare, `fs.writeFileSync('config.json', '"one"')`);
  expect([user.attempt(one).stderr, user.ask(bare, "read('config.json')")]).toEqual(['', '"one"']);
});

it('carries the data of a workspace package that has moved', () => {
  const [user, links] = [machine(), { 'node_modules/store': 'libs/store' }];
  const moved = shop('moved', packageAt('libs/store', WHERE), { dependencies: { store: '*' }, links });
  user.ask(one, "fs.writeFileSync(require('store').dir + '/orders', 'kept')");
  expect([moved, one].map((exec) => user.ask(exec, "read(require('store').dir + '/orders')"))).toEqual([
    'kept',
    'kept',
  ]);
});

it('sets aside every version of a changed file, and a database together with its log', () => {
  const user = machine();
  const words = Array.from({ length: 12 }, (_, at) => `run ${at}`);
  for (const word of words) user.ask(one, `fs.writeFileSync('node_modules/dep/data/seed', '${word}')`);
  writeTree(user.at('node_modules/dep'), { index: 'rows', 'index-wal': 'more rows' });
  user.ask(one);
  expect(Object.values(readTree(user.at('.boxpack-home/set-aside'))).sort()).toEqual(
    ['more rows', 'rows', ...words].sort(),
  );
});

it.each(['home-1-workspace', 'home-2'])('opens the fixture %s whole, and upgrades it', (name) => {
  const user = machine();
  restoreFixture(name, user.home);
  expect(
    user.ask(
      two,
      "[require('dep'), read(require('store').dir + '/orders'), read('node_modules/dep/cache'), read('visits')].join()",
    ),
  ).toBe('two,orders,cache,visits');
  expect([lstatSync(user.at('node_modules/store')).isSymbolicLink(), existsSync(user.at('node_modules/gone'))]).toEqual(
    [true, false],
  );
});

it('is upgraded, and rolled back with its data, by the commands of the page on deploying', () => {
  const page = readFileSync(join(ROOT, 'docs/deploying.md'), 'utf8');
  const user = machine({ 'var/lib/shop/': '', 'root/': '', 'usr/local/bin/': '' });
  const [exec, home] = ['usr/local/bin/shop', 'var/lib/shop/home'].map((path) => join(user.cwd, path));
  const ask = (code) => user.attempt(exec, code, { env: { BOXPACK_HOME: home } });
  cpSync(one, exec);
  cpSync(two, join(user.cwd, 'shop-1.1.0'));
  ask("fs.writeFileSync('orders', 'old')");
  const steps = /^systemctl stop shop\n(.*?)^systemctl/ms.exec(page)[1].replaceAll(' /', ` ${user.cwd}/`);
  succeed('sh', ['-ec', steps], { cwd: user.cwd });
  expect(ask("fs.appendFileSync('orders', ' migrated'); VERSION + read('orders')").stdout).toBe('twoold migrated\n');
  succeed('sh', ['-ec', 'mv "$0" "$0.new"; tar -C var/lib/shop -xf root/*; install "$1" "$2"', home, one, exec], {
    cwd: user.cwd,
  });
  expect(ask("require('dep') + read('orders')")).toMatchObject({ stdout: 'oneold\n', stderr: '' });
});
