import { chmodSync, readFileSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { noise, prose } from '../support/content.js';
import { readTree, tempDir } from '../support/folders.js';
import { standIn } from '../support/packed.js';
import { copyProbe } from '../support/probe.js';
import { BIN, boxpackOk, cliEnv, succeed } from '../support/programs.js';

const MIB = 1 << 20;
const env = { ...process.env, LC_ALL: 'C.UTF-8' };
const source = tempDir({
  'a.txt': 'alpha',
  empty: '',
  'hollow/': '',
  'caf\u00e9/\u65e5\u672c.txt': 'unicode',
  [`${'long/'.repeat(40)}${'n'.repeat(200)}`]: 'long',
  'run.sh': '#!/bin/sh\n',
  text: prose(2 * MIB + 1),
  noise: noise(2 * MIB),
  mixed: Buffer.concat([noise(MIB), prose(MIB), noise(MIB, 1)]),
});
chmodSync(join(source, 'run.sh'), 0o755);
utimesSync(join(source, 'a.txt'), 1.6e9, 1.6e9);

function expectSameTree(dir) {
  expect(readTree(dir, 'base64')).toEqual(readTree(source, 'base64'));
  expect([statSync(join(dir, 'run.sh')).mode & 0o777, statSync(join(dir, 'a.txt')).mtimeMs]).toEqual([0o755, 1.6e12]);
  expect(statSync(join(dir, 'hollow')).isDirectory()).toBe(true);
}

it.each(['0', '6'])('has a zip at level %s that unzip and Python read from the executable itself', (level) => {
  const exec = copyProbe();
  boxpackOk(['append', '--exec', exec, '-b', `web=${source}`, '--level', level]);
  expect(succeed('unzip', ['-t', exec], { env })).toContain('No errors detected');
  const check = 'import sys, zipfile; z = zipfile.ZipFile(sys.argv[1]); print(z.testzip(), z.read("web/a.txt"))';
  expect(succeed('python3', ['-c', check, exec])).toBe("None b'alpha'\n");
  const cwd = tempDir();
  succeed('unzip', ['-q', exec], { cwd, env });
  expectSameTree(join(cwd, 'web'));
});

it.each(['0', '6'])('has a tar.gz at level %s that tar and Python read', (level) => {
  const exec = copyProbe();
  boxpackOk(['append', '--exec', exec, '-b', `web=${source}`, '--format', 'tar.gz', '--level', level]);
  const { offset, length } = JSON.parse(boxpackOk(['list', '--exec', exec, '--json'])).payload;
  const cwd = tempDir({ 'payload.tgz': readFileSync(exec).subarray(offset, offset + length) });
  expect(succeed('tar', ['tzf', 'payload.tgz'], { cwd, env })).toContain('web/a.txt\n');
  succeed('tar', ['xzf', 'payload.tgz'], { cwd, env });
  expectSameTree(join(cwd, 'web'));
  const check = 'import tarfile; print(tarfile.open("payload.tgz").extractfile("web/a.txt").read())';
  expect(succeed('python3', ['-c', check], { cwd })).toBe("b'alpha'\n");
});

it('signs and verifies with keys from openssl', () => {
  const cwd = tempDir();
  succeed('openssl', ['genpkey', '-algorithm', 'ed25519', '-out', 'k.key'], { cwd });
  succeed('openssl', ['pkey', '-in', 'k.key', '-pubout', '-out', 'k.pub'], { cwd });
  const exec = standIn();
  boxpackOk(['append', '--exec', exec, '-b', source, '--key', 'k.key'], { cwd });
  expect(boxpackOk(['verify', '--exec', exec, '--key', 'k.pub'], { cwd })).toContain(': ok');
});

it('shows progress on a terminal, and none in a pipe', () => {
  const cwd = tempDir();
  standIn(undefined, cwd);
  const options = { cwd, env: cliEnv({ NODE: process.execPath, BIN, SOURCE: source, SHELL: '/bin/sh' }) };
  const command = '"$NODE" "$BIN" append --exec app -b "$SOURCE"';
  expect(succeed('script', ['-qec', command, '/dev/null'], options)).toMatch(/packing \[.*\] \d+%.*1 box in a zip/s);
  expect(succeed('sh', ['-c', `${command} 2>&1`], options)).not.toContain('packing');
});
