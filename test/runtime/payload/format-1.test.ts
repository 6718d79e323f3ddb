// What format 1 wrote has to open in every later release. These fixtures are never made again.
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { memoryBox } from '../../../src/index.js';
import { append, remove, verify } from '../../../src/pack.js';
import { listExecutable } from '../../../src/tool/pack/listing.js';
import { tempDir } from '../../support/folders.js';
import { open } from '../../support/packed.js';

const FIXTURES = join(import.meta.dirname, '..', '..', 'fixtures', 'payload-1');
const publicKey = readFileSync(join(FIXTURES, 'release.pub'));

function copy(name) {
  const exec = join(tempDir(), name);
  copyFileSync(join(FIXTURES, name), exec);
  return exec;
}

it.each(['zip.bin', 'tar-gz.bin'])('verifies, reads and removes the signed payload of %s', async (name) => {
  const exec = copy(name);
  await verify({ exec, publicKey });
  const box = open(join(FIXTURES, name), { publicKey }).box('../web');
  expect(Object.fromEntries(box.list().map((path) => [path, box.readFileSync(path, 'utf8')]))).toEqual({
    'caf\u00e9/run.sh': '#!/bin/sh\n',
    empty: '',
    'index.html': '<p>Hello</p>',
    'large.txt': '0123456789'.repeat(110_000),
  });
  expect(box.statSync('caf\u00e9/run.sh')).toMatchObject({
    mode: 0o100755,
    mtime: new Date('2024-05-01T12:00:00.123Z'),
  });
  expect(box.readdirSync('hollow')).toEqual([]);
  await remove({ exec });
  expect(readFileSync(exec).equals(readFileSync(join(FIXTURES, name)).subarray(0, 2240))).toBe(true);
});

it('appends to a built app in the format that its loader reads, and keeps its code', async () => {
  const exec = copy('built.bin');
  await append({ exec, boxes: [memoryBox({ a: 'new' })] });
  expect(listExecutable(exec)).toMatchObject({ version: 1, boxes: [{ name: 'memory' }] });
  expect(open(exec).box('.boxpack/code').readFileSync('main.js', 'utf8')).toBe('console.log(1)');
});
