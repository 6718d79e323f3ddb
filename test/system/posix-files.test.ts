// Links, special files and permissions, when packing and when an executable looks for itself.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  chmodSync,
  linkSync,
  lstatSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { diskBox, memoryBox } from '../../src/index.js';
import { append } from '../../src/pack.js';
import { tempDir } from '../support/folders.js';
import { open, packed, standIn } from '../support/packed.js';
import { copyProbe, probe, probeArgs } from '../support/probe.js';
import { BIN, cliEnv, succeed } from '../support/programs.js';

/** Root may read anything, so a test of permissions runs its program as nobody. */
const ORDINARY = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
const web = (content) => [memoryBox({ page: content }, { name: 'web' })];
const readPage = ({ findBox }) => findBox('web').readFileSync('page', 'utf8');

it('packs what links point to, and names those that lead out of the box', async () => {
  const dir = tempDir({ 'box/real/a': 'inside', 'outside/b': 'outside', 'outside/c': '' });
  symlinkSync('real/a', join(dir, 'box/file'));
  symlinkSync('real', join(dir, 'box/folder'));
  symlinkSync('../outside', join(dir, 'box/out'));
  const exec = standIn();
  const { warnings } = await append({ exec, boxes: [diskBox(join(dir, 'box'))] });
  expect(open(exec).box('box').list()).toEqual(['file', 'folder/a', 'out/b', 'out/c', 'real/a']);
  expect(warnings).toEqual([
    `'out' in box 'box' is a link out of the box, to '${join(dir, 'outside')}', and was packed.`,
  ]);
});

it.each([
  ['a link to a folder above', (path) => symlinkSync('..', path), 'leads back'],
  ['a link to itself', (path) => symlinkSync('bad', path), 'leads nowhere'],
  ['a dangling link', (path) => symlinkSync('gone', path), 'leads nowhere'],
  ['a pipe', (path) => succeed('mkfifo', [path]), 'a socket, a pipe'],
  [
    'a socket',
    (path) => succeed('python3', ['-c', 'import socket, sys; socket.socket(socket.AF_UNIX).bind(sys.argv[1])', path]),
    'a socket',
  ],
  [
    'a name that is not UTF-8',
    (path) => writeFileSync(Buffer.concat([Buffer.from(path), Buffer.of(0xff)]), ''),
    'not UTF-8',
  ],
  ['a backslash in a name', (path) => writeFileSync(`${path}\\..`, ''), 'backslash'],
])('names %s, changes nothing, and packs once it is excluded', async (_, make, cause) => {
  const dir = tempDir({ 'sub/good': 'x' });
  make(join(dir, 'sub', 'bad'));
  const exec = await packed(web('old'));
  const before = readFileSync(exec);
  await expect(append({ exec, boxes: [diskBox(dir)] })).rejects.toThrow(new RegExp(`sub/bad.*${cause}`));
  expect([readFileSync(exec).equals(before), readdirSync(dirname(exec))]).toEqual([true, ['app']]);
  for (const globs of [{ exclude: ['bad*'] }, { include: ['good'] }]) {
    expect((await append({ exec, boxes: [diskBox(dir)], ...globs })).boxes[0].files).toBe(1);
  }
  succeed('rm', ['-r', join(dir, 'sub')]);
});

it('names two files whose names differ only in Unicode form', async () => {
  await expect(packed([diskBox(tempDir({ '\u00e9': '', 'e\u0301': '' }))])).rejects.toThrow('is there twice');
});

it('names a file that it may not read, and a folder that it may not write', () => {
  const dir = tempDir({ 'box/secret': 'x', 'closed/': '' });
  const [exec, target] = [copyProbe(dir), join(dir, 'target')];
  renameSync(standIn(), target);
  for (const [path, mode] of [
    ['.', 0o777],
    ['box/secret', 0],
    ['closed', 0o555],
  ])
    chmodSync(join(dir, path), mode);
  const pack = ({ append, diskBox }, options) => append({ exec: 'target', boxes: [diskBox('box')], ...options });
  expect(probe(exec, pack, {}, { cwd: dir, ...ORDINARY })).toEqual({
    code: 'EACCES',
    message: expect.stringMatching(/box\/secret' cannot be read.*exclude/),
  });
  expect(probe(exec, pack, { out: 'closed/app' }, { cwd: dir, ...ORDINARY }).message).toMatch(
    /'closed\/app' could not be written.*--out/,
  );
  expect(readFileSync(target).equals(readFileSync(standIn()))).toBe(true);
});

it('replaces a read-only target through its link, with its mode, and leaves its other hard link alone', async () => {
  const exec = await packed(web('old'));
  const [link, twin] = [join(tempDir(), 'link'), join(dirname(exec), 'twin')];
  chmodSync(exec, 0o550);
  symlinkSync(exec, link);
  linkSync(exec, twin);
  await append({ exec: link, boxes: web('new') });
  expect([lstatSync(link).isSymbolicLink(), statSync(exec).mode & 0o7777]).toEqual([true, 0o550]);
  expect([exec, twin].map((path) => open(path).box('web').readFileSync('page', 'utf8'))).toEqual(['new', 'old']);
});

it('gives the same bytes and mode under any umask', () => {
  const source = tempDir({ a: 'a' });
  const results = ['022', '077'].map((umask) => {
    const exec = standIn();
    succeed(
      'sh',
      ['-c', `umask ${umask}; exec "$@"`, 'sh', process.execPath, BIN, 'append', '--exec', exec, '-b', source],
      { env: cliEnv() },
    );
    return [readFileSync(exec, 'base64'), statSync(exec).mode];
  });
  expect(results[1]).toEqual(results[0]);
});

describe('a running executable', () => {
  async function packedProbe(content) {
    const exec = copyProbe();
    await append({ exec, boxes: web(content) });
    return exec;
  }

  it('finds its boxes through a link and through the dynamic loader', async () => {
    const exec = await packedProbe('packed');
    const link = join(tempDir(), 'other-name');
    symlinkSync(exec, link);
    expect(probe(link, readPage)).toBe('packed');
    const [loader] = /\/\S*\/ld-[^/\s]*$/m.exec(readFileSync('/proc/self/maps', 'utf8'));
    expect(succeed(loader, [exec, ...probeArgs(readPage)])).toBe('"packed"\n');
  });

  it.each([
    ['replaced', async (exec) => renameSync(await packedProbe('new'), exec)],
    ['deleted', (exec) => rmSync(exec)],
  ])('reads its own boxes after it has been %s, even those that it had not yet found', async (_, change) => {
    const exec = await packedProbe('old');
    const waitThenRead = ({ findBox, fs }) => {
      fs.writeSync(2, 'started');
      fs.readFileSync(0);
      return findBox('web').readFileSync('page', 'utf8');
    };
    const child = spawn(exec, probeArgs(waitThenRead));
    await once(child.stderr, 'data');
    await change(exec);
    child.stdin.end();
    expect(await text(child.stdout)).toBe('"old"\n');
  });

  it('says so when it may be run but not read', async () => {
    const exec = await packedProbe('packed');
    chmodSync(dirname(exec), 0o755);
    chmodSync(exec, 0o111);
    expect(probe(exec, readPage, null, { cwd: '/', ...ORDINARY })).toEqual({
      code: 'EACCES',
      message: expect.stringContaining('chmod +r'),
    });
  });
});
