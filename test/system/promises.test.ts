// Sentences of the README and of the pages on packages, deploying and security that no test of one part shows.
import {
  chmodSync,
  chownSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { generateKeys } from '../../src/pack.js';
import { built, project } from '../support/apps.js';
import { readTree, tempDir, writeTree } from '../support/folders.js';
import { boxpackOk, run, succeed } from '../support/programs.js';
import { CONTAINER, machine, NOBODY, packageAt, shop } from '../support/shop.js';

const GIVES_UP_ROOT = { 'drop.js': `process.setuid(${NOBODY.uid});`, 'late.js': "module.exports = 'late';" };
const refusal = (why) => ({ status: 1, stderr: expect.stringMatching(`^ERR_HOME: .*${why}`) });

/** Two versions of a signed server, a server that gives up root, and the same with a box and no home. */
let [one, two, dropping, cached] = [];
beforeAll(() => {
  const key = join(tempDir({ key: generateKeys().privateKey }), 'key');
  const more = { dependencies: { dep: '*', store: '*' }, links: { 'node_modules/store': 'packages/store' } };
  [one, two] = ['one', 'two'].map((word) => {
    const files = {
      'lib.js': "module.exports = 'packed';",
      ...packageAt('node_modules/dep', "module.exports = 'packed';"),
      ...packageAt('packages/store', ''),
    };
    return shop(word, files, more, ['--key', key]);
  });
  const files = { ...GIVES_UP_ROOT, 'never.js': "if (false) require('./drop')", 'public/a': '', 'views/a': '' };
  const start = { scripts: { start: 'node -r ./never.js server.js' } };
  dropping = shop('dropping', files, start, ['--home', '~/.shop']);
  cached = shop('cached', files, start, ['--no-home', '-b', 'public', '-b', 'views', '--exclude', '/public']);
  for (const exec of [one, two, dropping, cached]) chmodSync(dirname(exec), 0o755);
});

describe('a home', () => {
  it('lies below ~ if it was built so, and BOXPACK_HOME copies no data to another', () => {
    const user = machine();
    expect(user.ask(dropping, "fs.writeFileSync('orders', ''); process.cwd()")).toBe(join(user.env.HOME, '.shop'));
    const seen = user.ask(dropping, "process.cwd() + fs.existsSync('orders')", { env: { BOXPACK_HOME: 'other' } });
    expect([seen, existsSync(join(user.env.HOME, '.shop/orders'))]).toEqual([`${user.cwd}/otherfalse`, true]);
  });

  it('runs edited code and names it once, also under a pinned key, which covers only the dependencies', () => {
    const user = machine();
    user.ask(one);
    writeTree(user.home, { 'lib.js': "module.exports = 'mine'", 'node_modules/dep/index.js': 'module.exports = 0' });
    const start = () => user.attempt(one, "require('./lib') + ' ' + require('dep')");
    expect([start(), start()]).toMatchObject([
      { stdout: 'mine packed\n', stderr: expect.stringContaining("lib.js' as it is") },
      { stdout: 'mine packed\n', stderr: '' },
    ]);
  });

  it('keeps what was set aside through upgrades', () => {
    const user = machine();
    for (const word of ['first', 'second']) user.ask(one, `fs.writeFileSync('node_modules/dep/index.js', '${word}')`);
    for (const exec of [two, one]) user.ask(exec);
    expect(Object.values(readTree(user.at('.boxpack-home/set-aside'))).sort()).toEqual(['first', 'second']);
  });

  it('points out a .env beside the executable', () => {
    const exec = join(tempDir({ '.env': 'PORT=80' }), 'shop');
    copyFileSync(one, exec);
    expect(machine().attempt(exec).stderr).toContain(`does not read '${dirname(exec)}/.env'`);
  });

  it('is held by a process of another machine until that has been silent for 30 seconds', () => {
    const user = machine();
    user.ask(one);
    const folder = user.at('.boxpack-home/running');
    const [, pid, start, , inode, , build, id] = readdirSync(folder)[0].split('.');
    const ticket = join(folder, ['far', pid, start, 'boot', inode, '-', build, id, 'using'].join('.'));
    writeFileSync(ticket, '');
    const lastHeard = (seconds) => utimesSync(ticket, Date.now() / 1000 + seconds, Date.now() / 1000 + seconds);
    // In the future, so that a slow machine cannot make it silent.
    lastHeard(600);
    expect(user.attempt(two)).toMatchObject(refusal('another container or machine'));
    lastHeard(-31);
    expect(user.ask(two)).toBe('two');
  });

  it('is held by an executable of format 1, which names no build and puts no ticket', async () => {
    const user = machine();
    const server = await user.serve(one);
    rmSync(user.at('.boxpack-home/running'), { recursive: true });
    writeFileSync(user.at('.boxpack-home/app.json'), '{ "version": 1, "name": "shop" }');
    expect(user.attempt(two)).toMatchObject(refusal(`process ${server.pid}\\b`));
  });

  it('is no folder with a package.json, and none that another user made where anyone can', () => {
    const [owner, user] = [machine({ 'shop-home/package.json': '{}' }), machine({ 'shop-home/': '' })];
    chmodSync(user.cwd, 0o1777);
    chownSync(user.home, NOBODY.uid, NOBODY.gid);
    expect([owner.attempt(one), user.attempt(one)]).toMatchObject([
      refusal('a package.json of its own'),
      refusal('another user made it'),
    ]);
    expect([readdirSync(owner.home), readdirSync(user.home)]).toEqual([['package.json'], []]);
  });

  it("of another user lets root in if the app calls setuid, and stays that user's", () => {
    const user = machine();
    chownSync(user.env.HOME, NOBODY.uid, NOBODY.gid);
    const home = join(user.env.HOME, '.shop');
    user.ask(dropping, "fs.writeFileSync('orders', 'a')", { ...NOBODY, cwd: user.env.HOME });
    rmSync(join(home, 'late.js'));
    expect(user.ask(dropping, "require('./drop'); fs.appendFileSync('orders', 'b'); read('orders')")).toBe('ab');
    expect(statSync(join(home, 'late.js')).uid).toBe(NOBODY.uid);
  });
});

describe('a package in the cache', () => {
  /** A user who is not root, so that the app's files lie in that user's cache. */
  function plainUser() {
    const user = machine();
    for (const folder of [user.cwd, user.env.HOME]) chownSync(folder, NOBODY.uid, NOBODY.gid);
    return { ...user, ask: (code, env) => user.ask(cached, code, { ...NOBODY, env }) };
  }

  it('ignores BOXPACK_HOME, has files that can be written, and starts again when the cache is lost', () => {
    const user = plainUser();
    const root = user.ask('__dirname', { BOXPACK_HOME: 'home' });
    expect([root.startsWith(join(user.env.HOME, '.cache/boxpack')), readdirSync(user.cwd)]).toEqual([true, []]);
    expect(statSync(join(root, 'late.js')).mode & 0o200).toBe(0o200);
    rmSync(join(user.env.HOME, '.cache'), { recursive: true });
    expect(user.ask("require('./late')")).toBe('late');
  });

  it("has a box's folder among its files too, unless that is excluded", () => {
    const { boxes } = JSON.parse(boxpackOk(['list', cached, '--json']));
    expect(boxes.map(({ name, files }) => `${name} ${files.length}`)).toEqual(['public 1', 'views 1']);
    expect(plainUser().ask("['public', 'views'].filter((name) => fs.existsSync(__dirname + '/' + name)).join()")).toBe(
      'views',
    );
  });

  it('lies in /var/cache/boxpack if root starts it and it calls setuid, and can be read after that', () => {
    const { cwd, env } = machine();
    const line = '/bin/mount -t tmpfs -o mode=755 none /var/cache && "$0" "$1"';
    const code = "require('./drop'); [process.getuid(), require('./late'), __dirname].join(' ')";
    expect(succeed('/usr/bin/unshare', ['-m', '/bin/sh', '-c', line, cached, code], { cwd, env })).toMatch(
      /^65534 late \/var\/cache\/boxpack\//,
    );
  });
});

describe('the executable as node', () => {
  it.each([
    [['--watch', 'lib.js'], '--watch'],
    [['--check', 'lib.js'], '--check'],
    [['--interactive'], '--interactive'],
  ])('is an error with %j', (args, flag) => {
    const code = `const child = cp.spawnSync(process.execPath, ${JSON.stringify(args)}); child.status + ' ' + child.stderr`;
    expect(machine().ask(one, code)).toMatch(new RegExp(`^1 .*not with ${flag}`));
  });

  it("comes after a Node on the machine's PATH", () => {
    const PATH = tempDir();
    writeFileSync(join(PATH, 'node'), '#!/bin/sh\necho theirs', { mode: 0o755 });
    const said = (env) => machine().ask(one, "String(cp.execSync('node -p 42'))", { env });
    expect([said({ PATH }), said({})]).toEqual(['theirs', '42']);
  });
});

describe('a signed package', () => {
  it("is refused at a start that has nothing to write, once its payload is another key's", () => {
    const [user, exec] = [machine(), join(tempDir(), 'shop')];
    copyFileSync(one, exec);
    user.ask(exec);
    const bytes = readFileSync(exec);
    const slot = /NODE_SEA_FUSE_BOXPACK_KEY:(?=[\da-f]{64})/.exec(bytes.toString('latin1'));
    bytes.write('ab'.repeat(32), slot.index + slot[0].length);
    writeFileSync(exec, bytes);
    expect(user.attempt(exec)).toMatchObject({ stdout: '', stderr: expect.stringContaining('ERR_PAYLOAD_SIGNATURE') });
  });

  it.each(['NODE_OPTIONS', 'BOXPACK_NODE_OPTIONS'])('still runs the code that %s names', (name) => {
    const first = join(tempDir({ 'first.cjs': "globalThis.first = 'ran'" }), 'first.cjs');
    expect(machine().ask(one, 'first', { env: { [name]: `--require ${first}` } })).toBe('ran');
  });

  it('shows its code to unzip', () => {
    expect(succeed('unzip', ['-p', one, '*package/server.js'])).toContain("const VERSION = 'one'");
  });

  it('is listed, verified and extracted with no right to run it, and none of its links is made', () => {
    const cwd = tempDir();
    writeFileSync(join(cwd, 'theirs'), readFileSync(one), { mode: 0o600 });
    expect(boxpackOk(['list', 'theirs', '--short'], { cwd })).toContain('.boxpack/nested');
    expect(boxpackOk(['verify', 'theirs'], { cwd })).toContain('ok');
    boxpackOk(['extract', 'theirs', '-b', '.boxpack/nested', '--to', 'out'], { cwd });
    expect(readTree(join(cwd, 'out'))['.boxpack-links.json']).toContain('node_modules/store');
    expect(succeed('find', ['out', '-type', 'l'], { cwd })).toBe('');
  });
});

it('ignores SIGTERM as process 1, unless it has a handler', async () => {
  const server = await machine().serve(one, CONTAINER);
  const pid = Number(readFileSync(`/proc/${server.pid}/task/${server.pid}/children`, 'utf8'));
  process.kill(pid, 'SIGTERM');
  expect(await server.ask("setInterval(() => {}, 1000); process.on('SIGTERM', () => process.exit(7)).pid")).toBe('1');
  process.kill(pid, 'SIGTERM');
  expect(await server.stop()).toBe(7);
});

it('writes nothing for a bundle that carries no package', () => {
  const main = "import { findBox } from 'boxpack'; console.log(findBox('words').readFileSync('a', 'utf8'));";
  const { exec } = built(project({ 'main.js': main, 'words/a': 'hello' }), 'main.js');
  const { cwd, env } = machine();
  const { stdout, stderr } = run('/usr/bin/strace', ['-f', '-e', 'trace=%file', exec], { cwd, env });
  expect([stdout, stderr.match(/.*(?:O_CREAT|O_WRONLY|O_RDWR|mkdir|symlink|rename).*/g)]).toEqual(['hello\n', null]);
});
