// Executables made by Node's own recipe, with boxes appended by the command.
import { copyFileSync, readFileSync, renameSync, rmSync, statSync, truncateSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { memoryBox } from '../../src/index.js';
import { append, generateKeys } from '../../src/pack.js';
import { readTree, tempDir, writeTree } from '../support/folders.js';
import { flipByte } from '../support/packed.js';
import { copyProbe, probe } from '../support/probe.js';
import { boxpack, boxpackOk, EXE } from '../support/programs.js';

const keys = generateKeys();
const project = tempDir({
  'package.json': '{}',
  'src/main.ts': "import { findBox } from 'boxpack'; findBox('templates');",
  'templates/mail/welcome.html': '<p>Welcome to the packed page</p>',
  'release.key': keys.privateKey,
});
const readWelcome = ({ findBox }, options) => {
  const box = findBox('templates', options ?? {});
  return [box.source, box.readFileSync('mail/welcome.html', 'utf8')];
};
const WELCOME = ['appended', '<p>Welcome to the packed page</p>'];

function packedProbe(...flags) {
  const exec = copyProbe();
  boxpackOk(['append', '--exec', exec, ...flags], { cwd: project });
  return exec;
}

describe.each(['zip', 'tar.gz'])('with a %s payload', (format) => {
  it('reads and extracts a box that was found in the sources, and refuses it where a key is asked for', () => {
    const exec = packedProbe('--format', format);
    const cwd = dirname(exec);
    expect(probe(exec, readWelcome, null, { cwd })).toEqual(WELCOME);
    expect(probe(exec, readWelcome, { publicKey: keys.publicKey }).code).toBe('ERR_PAYLOAD_SIGNATURE');
    probe(exec, ({ findBox, extract }) => extract(findBox('templates'), 'out'), null, { cwd });
    expect(readTree(join(cwd, 'out'))).toEqual({ 'mail/welcome.html': WELCOME[1] });
  });

  it('reads a signed box with its key, and with no other', () => {
    const exec = packedProbe('--format', format, '--key', 'release.key');
    expect(probe(exec, readWelcome, { publicKey: keys.publicKey })).toEqual(WELCOME);
    expect(probe(exec, readWelcome, { publicKey: generateKeys().publicKey }).code).toBe('ERR_PAYLOAD_SIGNATURE');
    const afterPlain = ({ findBox }, publicKey) => [
      findBox('templates').name,
      findBox('templates', { publicKey }).name,
    ];
    expect(probe(exec, afterPlain, generateKeys().publicKey).code).toBe('ERR_PAYLOAD_SIGNATURE');
  });
});

it('looks on disk only beside the executable, and not at all with a key', () => {
  const exec = copyProbe();
  const missing = probe(
    exec,
    readWelcome,
    { from: join(project, 'src/main.ts'), dir: join(project, 'templates') },
    { cwd: project },
  );
  expect(missing).toMatchObject({
    code: 'ERR_BOX_NOT_FOUND',
    message: expect.stringContaining(`append --exec ${exec}`),
  });
  expect(probe(exec, readWelcome, { order: ['appended', 'cwd'] }, { cwd: project })).toEqual(['disk', WELCOME[1]]);
  writeTree(dirname(exec), { 'templates/mail/welcome.html': 'beside' });
  expect(probe(exec, readWelcome)).toEqual(['disk', 'beside']);
  expect(probe(exec, readWelcome, { publicKey: keys.publicKey }).code).toBe('ERR_PAYLOAD_SIGNATURE');
  boxpackOk(['append', '--exec', exec, '-b', 'other=templates', '--key', 'release.key'], { cwd: project });
  expect(probe(exec, readWelcome, { publicKey: keys.publicKey, order: ['disk'] }).code).toBe('ERR_BOX_NOT_FOUND');
});

it('reports damage instead of falling back to the folder beside it', () => {
  const exec = packedProbe('--level', '0');
  writeTree(dirname(exec), { 'templates/mail/welcome.html': 'beside' });
  flipByte(exec, 'Welcome to the packed page');
  expect(boxpack(['verify', '--exec', exec])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("'mail/welcome.html'"),
  });
  expect(probe(exec, readWelcome).code).toBe('ERR_PAYLOAD_DAMAGED');
  truncateSync(exec, statSync(exec).size - 300);
  // macOS itself refuses to start a file whose signature is cut short.
  if (process.platform !== 'darwin') expect(probe(exec, readWelcome).message).toContain('cut short');
});

it('finds the same boxes under another name and from PATH', () => {
  const exec = packedProbe();
  const dir = tempDir();
  renameSync(exec, join(dir, `renamed${EXE}`));
  expect(probe('renamed', readWelcome, null, { env: { ...process.env, PATH: dir } })).toEqual(WELCOME);
});

it('repacks itself while it runs, and keeps reading the old bytes', () => {
  const exec = packedProbe();
  const during = probe(exec, async ({ findBox, memoryBox, append }) => {
    const old = findBox('templates');
    const fresh = memoryBox({ 'mail/welcome.html': 'new' }, { name: 'templates' });
    await append({ exec: process.execPath, boxes: [fresh, old.sub('mail')], format: 'tar.gz' });
    return [
      old.readFileSync('mail/welcome.html', 'utf8'),
      findBox('templates').readFileSync('mail/welcome.html', 'utf8'),
    ];
  });
  expect(during).toEqual([WELCOME[1], WELCOME[1]]);
  expect(probe(exec, readWelcome)).toEqual(['appended', 'new']);
  expect(probe(exec, ({ findBox }) => findBox('templates/mail').list())).toEqual(['welcome.html']);
});

it('gives the same bytes in any time zone, locale and folder, and the original after remove', () => {
  const [one, two] = [copyProbe(), copyProbe()];
  const original = readFileSync(one);
  const box = join(project, 'templates');
  boxpackOk(['append', '--exec', one, '-b', box], {
    env: { TZ: 'Pacific/Kiritimati', LC_ALL: 'tr_TR.UTF-8', BOXPACK_KEY: keys.privateKey },
  });
  boxpackOk(['append', '--exec', two, '--key', '../release.key'], {
    cwd: join(project, 'src'),
    env: { TZ: 'America/Adak', LC_ALL: 'C' },
  });
  expect(readFileSync(one).equals(readFileSync(two))).toBe(true);
  boxpackOk(['remove', '--exec', one]);
  // The recipe signs with codesign on macOS, and that signature does not come back.
  if (process.platform !== 'darwin') expect(readFileSync(one).equals(original)).toBe(true);
  expect(probe(one, readWelcome).code).toBe('ERR_BOX_NOT_FOUND');
});

it('refuses the Node binary itself', async () => {
  const exec = join(tempDir(), 'node');
  copyFileSync(process.execPath, exec);
  await expect(append({ exec, boxes: [memoryBox()] })).rejects.toThrow('is a Node without an app');
  rmSync(exec);
});
