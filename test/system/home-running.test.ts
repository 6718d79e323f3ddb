// A home runs one version at a time.
import { chmodSync, chownSync, copyFileSync, existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { tempDir } from '../support/folders.js';
import { run, succeed } from '../support/programs.js';
import { CONTAINER, machine, NOBODY, packageAt, shop } from '../support/shop.js';

let one;
let two;
beforeAll(() => {
  [one, two] = ['one', 'two'].map((word) => {
    const files = {
      'daemon.js': "console.log('up'); setInterval(() => {}, 1000);",
      ...packageAt('node_modules/dep', `module.exports = '${word}'`),
    };
    const exec = shop(word, files, { dependencies: { dep: '*' } });
    chmodSync(dirname(exec), 0o755);
    return exec;
  });
});

const refusal = (who) => ({ status: 1, stderr: expect.stringMatching(`^ERR_HOME: .*${who}.*BOXPACK_HOME_FORCE`) });

it('refuses another build while a server runs, even a stopped one, and never makes the same build wait', async () => {
  const user = machine();
  const server = await user.serve(one);
  server.signal('SIGSTOP');
  expect(user.attempt(two)).toMatchObject(refusal(`process ${server.pid}\\b`));
  expect(user.attempt(one)).toMatchObject({ stdout: 'one\n', stderr: '' });
  server.signal('SIGCONT');
  expect(await server.ask("require('dep')")).toBe('one');
  expect(user.ask(two, 'VERSION', { env: { BOXPACK_HOME_FORCE: '1' } })).toBe('two');
});

it('lets another build start that was waiting when the server ended', async () => {
  const user = machine();
  const server = await user.serve(one);
  const next = user.serve(two);
  setTimeout(server.stop, 500);
  expect(await (await next).ask("require('dep')")).toBe('two');
});

it('sees a server in another container, also in a home with a long path, and not one that was killed', async () => {
  const user = machine();
  const options = { env: { BOXPACK_HOME: join(user.cwd, 'long'.repeat(40)) } };
  const server = await user.serve(one, CONTAINER, options);
  server.signal('SIGSTOP');
  expect(user.attempt(two, 'VERSION', options)).toMatchObject(refusal('process 1 of another container'));
  await server.kill();
  expect(await (await user.serve(two, CONTAINER, options)).ask('VERSION')).toBe('two');
});

it.each([
  ['the executable', 'process.execPath'],
  ["the machine's own Node", JSON.stringify(process.execPath)],
])('is held by a daemon on %s, after the app has ended', (_, node) => {
  const user = machine();
  const start = `const child = cp.spawn(${node}, ['daemon.js'], { detached: true, stdio: ['ignore', 'pipe', 'ignore'] });
    child.stdout.on('data', () => process.exit()); child.pid`;
  const pid = Number(user.ask(one, start));
  onTestFinished(() => void process.kill(pid, 'SIGKILL'));
  expect(user.attempt(two)).toMatchObject(refusal(`process ${pid}\\b`));
});

it.each(['process.env', '{}'])('is handed over to a successor that the app starts with %s', async (env) => {
  const user = machine();
  const server = await user.serve(one);
  expect(await server.ask(`cp.spawnSync(${JSON.stringify(two)}, [], { env: ${env} }).output.join('')`)).toBe('two');
});

it('is not handed over while another start of the old build runs', async () => {
  const user = machine();
  const [server, other] = [await user.serve(one), await user.serve(one)];
  expect(await server.ask(`cp.spawnSync(${JSON.stringify(two)}).output.join('')`)).toContain(`process ${other.pid}`);
});

it('is not held in a copy that was made while the server ran', async () => {
  const user = machine();
  await user.serve(one);
  succeed('cp', ['-a', user.home, `${user.home}-copy`]);
  expect(user.ask(two, 'VERSION', { env: { BOXPACK_HOME: `${user.home}-copy` } })).toBe('two');
});

it('keeps few tickets, and no socket of a start that has ended', () => {
  const user = machine();
  for (let start = 0; start < 14; start++) user.ask(one, 'process.exit()');
  const names = readdirSync(user.at('.boxpack-home/running'));
  expect([names.length <= 10, names.filter((name) => name.endsWith('.sock'))]).toEqual([true, []]);
});

it('starts from a home on a read-only disk', () => {
  const user = machine();
  user.ask(one);
  const line = 'mount --bind -o ro shop-home shop-home && "$0"';
  expect(run('unshare', ['-m', 'sh', '-c', line, one], { cwd: user.cwd })).toMatchObject({
    stdout: 'one\n',
    stderr: '',
  });
});

it('refuses root in a home that another user has used', () => {
  const user = machine();
  chownSync(user.cwd, NOBODY.uid, NOBODY.gid);
  user.ask(one, 'VERSION', NOBODY);
  expect(user.attempt(two)).toMatchObject({ status: 1, stderr: expect.stringMatching(/^ERR_HOME.*sudo -u/) });
  expect(user.ask(one, 'VERSION', NOBODY)).toBe('one');
});

it("lets root start in another user's empty folder, and writes the app's files as that user", () => {
  const user = machine();
  chmodSync(user.cwd, 0o755);
  mkdirSync(user.home);
  chownSync(user.home, NOBODY.uid, NOBODY.gid);
  expect([user.ask(one, "fs.writeFileSync('orders', ''); process.geteuid()"), user.ask(two)]).toEqual(['0', 'two']);
  expect(statSync(user.at('node_modules/dep/index.js')).uid).toBe(NOBODY.uid);
  expect(user.ask(one, "fs.appendFileSync('orders', '+'); require('dep')", NOBODY)).toBe('one');
});

it('is used by a start from deep inside it, and named by one that makes a second', () => {
  const user = machine();
  const exec = join(user.cwd, 'shop');
  copyFileSync(one, exec);
  user.ask(exec, "fs.mkdirSync('logs/old', { recursive: true })");
  expect(user.ask(exec, 'process.cwd()', { cwd: user.at('logs/old') })).toBe(user.home);
  const cwd = tempDir();
  expect(user.attempt(exec, 'VERSION', { cwd }).stderr).toMatch(new RegExp(`${cwd}/shop-home.*${user.home}`));
  expect(user.attempt(exec, 'VERSION', { cwd }).stderr).toBe('');
});

it('announces a new home in a terminal, once', () => {
  const { cwd } = machine();
  const said = () => succeed('script', ['-qec', one, '/dev/null'], { cwd });
  expect([said(), said()]).toEqual([expect.stringContaining(`made a new home at '${cwd}/shop-home'`), 'one\r\n']);
});

it('says where a .env belongs, unless its settings have been given', () => {
  const user = machine({ '.env': 'export PORT=80\n' });
  expect(user.attempt(one).stderr).toMatch(new RegExp(`^boxpack: .*move it to '${user.at('.env')}'.\n$`));
  expect([user.attempt(one, 'VERSION', { env: { PORT: '80' } }).stderr, existsSync(user.at('.env'))]).toEqual([
    '',
    false,
  ]);
});
