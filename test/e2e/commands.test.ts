import { existsSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { memoryBox } from '../../src/index.js';
import { prose } from '../support/content.js';
import { readTree, tempDir, writeTree } from '../support/folders.js';
import { packed, standIn } from '../support/packed.js';
import { BIN, boxpack, boxpackOk, ROOT, succeed } from '../support/programs.js';

it('makes a key pair once, signs with it, and shows the same fingerprint everywhere', () => {
  const cwd = tempDir({ 'web/index.html': prose(20_000), 'web/a/b.css': 'b' });
  standIn(undefined, cwd);
  const [fingerprint] = /SHA256:\S+/.exec(boxpackOk(['keygen', '--out', 'keys/release'], { cwd }));
  const key = readFileSync(join(cwd, 'keys/release.key'), 'utf8');
  expect(statSync(join(cwd, 'keys/release.key')).mode & 0o777).toBe(process.platform === 'win32' ? 0o666 : 0o600);
  expect(boxpack(['keygen', '--out', 'keys/release'], { cwd })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('never overwritten'),
  });
  expect(readFileSync(join(cwd, 'keys/release.key'), 'utf8')).toBe(key);

  const summary = boxpackOk(['append', '--exec', 'app', '-b', 'web', '--key', 'keys/release.key'], { cwd });
  expect(summary).toMatch(/web {2}2 files, 20\.0 kB -> 1\d\.\d kB\napp: 1 box in a zip payload/);
  const listing = boxpackOk(['list', '--exec', 'app'], { cwd });
  expect(listing).toContain('20.0 kB  index.html');
  const verdict = boxpackOk(['verify', '--exec', 'app', '--key', 'keys/release.pub'], { cwd });
  for (const output of [summary, listing, verdict]) expect(output).toContain(`signed by ${fingerprint}`);
});

it('writes no private key beside a public one that exists', () => {
  const cwd = tempDir({ 'k.pub': 'mine' });
  expect(boxpack(['keygen', '--out', 'k'], { cwd }).status).toBe(1);
  expect(readTree(cwd)).toEqual({ 'k.pub': 'mine' });
});

it('lists as JSON, with the place of a standard archive', async () => {
  const exec = await packed([memoryBox({ 'a/b': 'hello' })], { format: 'tar.gz' });
  const { payload, ...listing } = JSON.parse(boxpackOk(['list', '--exec', exec, '--json']));
  const sha256 = '2cf24dba5fb0a30e26e83b2ac5b9e29e1b161e5c1fa7425e73043362938b9824';
  expect(listing).toMatchObject({
    format: 'tar.gz',
    signer: null,
    boxes: [{ name: 'memory', files: [{ path: 'a/b', size: 5, sha256 }] }],
  });
  expect(
    gunzipSync(readFileSync(exec).subarray(payload.offset, payload.offset + payload.length)).includes('memory/a/b'),
  ).toBe(true);
});

it('extracts each box into its own folder, none outside, or one box straight in', async () => {
  const exec = await packed([memoryBox({ x: 'web' }, { name: 'web' }), memoryBox({ x: 'up' }, { name: '../public' })]);
  const cwd = tempDir({ 'one/x': 'mine' });
  boxpackOk(['extract', '--exec', exec, '--to', 'all'], { cwd });
  boxpackOk(['extract', '--exec', exec, '--to', 'one', '-b', 'web'], { cwd });
  expect(readTree(cwd)).toEqual({ 'all/web/x': 'web', 'all/__/public/x': 'up', 'one/x': 'mine' });
  boxpackOk(['extract', '--exec', exec, '--to', 'one', '-b', 'web', '--overwrite', 'always'], { cwd });
  expect(readTree(join(cwd, 'one'))).toEqual({ x: 'web' });
  const onItself = boxpack(['extract', '--exec', exec, '--to', dirname(exec), '-b', 'web', '--overwrite', 'verbatim'], {
    cwd,
  });
  expect([onItself.status, existsSync(exec)]).toEqual([1, true]);
});

it('follows no link that stands where the folder of a box would go', async () => {
  const exec = await packed([memoryBox({ x: 'web' }, { name: 'web' })]);
  const cwd = tempDir({ 'outside/mine': 'mine', 'to/': '' });
  symlinkSync(join(cwd, 'outside'), join(cwd, 'to', 'web'), 'junction');
  const result = boxpack(['extract', '--exec', exec, '--to', 'to', '--overwrite', 'verbatim'], { cwd });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('is a link') });
  expect(readTree(join(cwd, 'outside'))).toEqual({ mine: 'mine' });
});

it('prints names that would steer a terminal as escapes', async () => {
  const name = 'a\u001b[2J\u009b\u202e\r\nb';
  const exec = await packed([memoryBox({ [name]: 'x' }, { name })]);
  const runs = [
    ['list'],
    ['list', '--json'],
    ['extract', '--to', 'x', '-b', `${name}?`],
    ['remove', `--${name.slice(0, 7)}`],
    ['remove'],
  ];
  for (const [command, ...flags] of runs) {
    const { stdout, stderr } = boxpack([command, '--exec', exec, ...flags], { cwd: tempDir() });
    expect(stdout + stderr).toContain('\\u001b[2J\\u009b\\u202e');
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
});

it.each([
  [[], 2, 'Usage:'],
  [['apend'], 2, 'Did you mean append'],
  [['append', '-b', 'web'], 2, '--exec'],
  [['append', '--exec', 'app', '-b', 'web', '--level', '11'], 2, '0 (no compression) to 9'],
  [['append', '--exec', 'app', '-b', 'web', '--format', 'rar'], 2, 'zip, tar.gz'],
  [['append', '--exec', 'app', '-b', 'web='], 2, 'NAME=DIR'],
  [['extract', '--exec', 'app', '--to', 'x', '--overwrite', 'maybe'], 2, 'if-newer'],
  [['build', 'main.js'], 2, '--out'],
  [['build', 'main.js', '--out', 'x', '--target', 'amiga-m68k'], 2, 'linux-x64'],
  [['append', '--exec', 'app'], 1, 'No findBox call'],
  [['append', '--exec', 'app', '-b', 'gone'], 1, 'does not exist'],
  [['append', '--exec', 'app', '-b', 'web', '--key', 'gone.key'], 1, 'boxpack keygen'],
  [['list', '--exec', 'app'], 1, 'has no payload'],
  [['verify', '--exec', 'gone'], 1, 'does not exist'],
])('answers %j with exit code %i and no stack trace', (args, status, text) => {
  const cwd = writeTree(dirname(standIn()), { 'web/x': 'x', 'package.json': '{}', 'main.js': '' });
  const result = boxpack(args, { cwd });
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(text) });
  expect(result.stderr).not.toMatch(/\n\s+at /);
});

it('refuses to go on unsigned when BOXPACK_KEY is empty', () => {
  const result = boxpack(['append', '--exec', standIn(), '-b', tempDir({ x: '' })], { env: { BOXPACK_KEY: '' } });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('BOXPACK_KEY is set but empty') });
});

it('gives the version of the package', () => {
  expect(boxpackOk(['--version']).trim()).toBe(JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')).version);
});

it('loads no package but commander for help and list', async () => {
  const report = "process.on('exit', () => { for (const path in require.cache) console.log('loaded', path); });";
  const dir = tempDir({ 'report.cjs': report });
  for (const args of [['--help'], ['list', '--exec', await packed([memoryBox({ x: '' })])]]) {
    const output = succeed(process.execPath, ['-r', join(dir, 'report.cjs'), BIN, ...args]);
    expect([...new Set(output.match(/(?<=^loaded .*node_modules[\\/])[^\\/]+/gm))]).toEqual(['commander']);
  }
});
