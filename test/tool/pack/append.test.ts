import { chmodSync, existsSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inflateRawSync } from 'node:zlib';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { diskBox, memoryBox } from '../../../src/index.js';
import { append, generateKeys, remove, verify } from '../../../src/pack.js';
import { createBox, rootOf } from '../../../src/runtime/box/box.js';
import { heldFolder, memoryFile } from '../../../src/runtime/box/memory.js';
import { deflatedOf } from '../../../src/runtime/payload/stored.js';
import { noise, prose } from '../../support/content.js';
import { readTree, tempDir } from '../../support/folders.js';
import { flipByte, open, packed, packedBox, standIn } from '../../support/packed.js';
import { syntheticElf, syntheticMachO, syntheticPe } from '../../support/synthetic-executables.js';

const MIB = 1 << 20;
const same = (a, b) => readFileSync(a).equals(readFileSync(b));
const named = (name, files) => memoryBox(files, { name });
afterEach(() => vi.unstubAllEnvs());

describe.each(['zip', 'tar.gz'])('a %s payload', (format) => {
  it.each([
    ['ELF', syntheticElf],
    ['PE', syntheticPe],
    ['Mach-O', syntheticMachO],
  ])('goes into an %s twice with the same bytes, and comes out leaving the original', async (_, make) => {
    const exec = standIn(make());
    const original = readFileSync(exec);
    const options = { exec, format, boxes: [named('a', { x: prose(5000) })], privateKey: generateKeys().privateKey };
    await append(options);
    const first = readFileSync(exec);
    await append({ exec, boxes: [named('other', { y: 'y' })] });
    expect(open(exec).boxes).toEqual(['other']);
    await append(options);
    expect(readFileSync(exec).equals(first)).toBe(true);
    expect((await verify({ exec })).boxes).toEqual([{ name: 'a', files: 1, bytes: 5000 }]);
    expect((await remove({ exec })).removed).toEqual(['a']);
    expect(readFileSync(exec).equals(original)).toBe(true);
  });

  it('has the bytes of a fresh pack after a file changes with its size and mtime kept', async () => {
    const small = Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`s/${n}`, prose(9000, n)]));
    const dir = tempDir({
      ...small,
      big: prose(3 * MIB),
      noise: noise(2 * MIB),
      tail: prose(MIB),
      mixed: Buffer.concat([noise(MIB), prose(MIB), noise(99)]),
    });
    const touch = () => ['s/7', 'big'].map((path) => utimesSync(join(dir, path), 1e9, 1e9));
    touch();
    const exec = await packed([diskBox(dir)], { format });
    writeFileSync(join(dir, 's/7'), prose(9000, 250));
    writeFileSync(join(dir, 'big'), Buffer.concat([prose(2 * MIB), prose(MIB)]));
    touch();
    for (const level of [6, 1]) {
      await append({ exec, boxes: [diskBox(dir)], format, level });
      expect(same(exec, await packed([diskBox(dir)], { format, level }))).toBe(true);
    }
    expect(open(exec).box(diskBox(dir).name).readFileSync('s/7')).toEqual(prose(9000, 250));
  });

  it('takes nothing over from a damaged payload', async () => {
    const boxes = [named('a', { x: prose(50_000) })];
    const exec = await packed(boxes, { format });
    flipByte(exec, syntheticElf().length + 9000);
    await append({ exec, boxes, format });
    expect(same(exec, await packed(boxes, { format }))).toBe(true);
  });

  it('keeps times of 0, before 1970 and after 2107', async () => {
    const times = [0, -86_400_000_123, Date.UTC(2200, 0, 1), 1];
    const box = memoryBox();
    for (const mtime of times) box.writeFileSync(`${mtime}`, 'x', { mtime });
    const exec = await packed([box], { format });
    await verify({ exec });
    expect(times.map((mtime) => open(exec).box('memory').statSync(`${mtime}`).mtimeMs)).toEqual(times);
  });

  it('holds boxes whose names climb, nest or look like drives', async () => {
    const names = ['../public', '.', 'a', 'a/b', '__/public', 'c:x', '_'];
    const exec = await packed(
      names.map((name) => named(name, { 'b/own': name, own: name })),
      { format },
    );
    await verify({ exec });
    expect(names.map((name) => open(exec).box(name).readFileSync('own', 'utf8'))).toEqual(names);
  });

  it('is not fooled by a packed executable among its files', async () => {
    const inner = readFileSync(await packed([named('inner', { x: 'inner' })], { format }));
    const exec = await packed([named('outer', { app: inner })], { format, level: 0 });
    expect(open(exec).boxes).toEqual(['outer']);
    const bytes = readFileSync(exec);
    const cut = standIn();
    writeFileSync(cut, bytes.subarray(0, bytes.indexOf(inner) + inner.length));
    expect(() => open(cut)).toThrow('cut short');
  });
});

it('stores what does not shrink, and deflates a file of which any part does', async () => {
  const files = {
    noise: noise(999),
    bigNoise: noise(2 * MIB + 5),
    late: Buffer.concat([noise(2 * MIB), prose(MIB), noise(9, 1)]),
  };
  const exec = await packed([memoryBox(files)]);
  await verify({ exec });
  const root = rootOf(open(exec).box('memory'));
  expect([deflatedOf(root.find('noise')), deflatedOf(root.find('bigNoise'))]).toEqual([undefined, undefined]);
  const stream = [];
  for await (const chunk of deflatedOf(root.find('late')).chunks()) stream.push(chunk);
  expect(inflateRawSync(Buffer.concat(stream)).equals(files.late)).toBe(true);
});

it('takes a packed executable that lies inside the program for no payload', async () => {
  const inner = readFileSync(await packed([named('inner', { x: 'x' })]));
  const outer = Buffer.concat([syntheticElf(), inner]);
  outer.writeBigUInt64LE(BigInt(outer.length), 64 + 32);
  expect(() => open(standIn(outer))).toThrow('has no payload');
});

it('writes over no key, source file or manifest', async () => {
  const files = { 'release.key': generateKeys().privateKey, secret: generateKeys().privateKey, 'package.json': '{}' };
  const dir = tempDir(files);
  for (const name of [...Object.keys(files), 'new/']) {
    const [exec, out] = [await packed([memoryBox({ x: '' })]), `${dir}/${name}`];
    await expect(append({ exec, out, boxes: [memoryBox()] })).rejects.toThrow(/is not an executable|path of a folder/);
    await expect(remove({ exec, out })).rejects.toThrow(/is not an executable|path of a folder/);
  }
  expect(readTree(dir)).toEqual(files);
});

it('warns of a box that the last payload had and this one lacks', async () => {
  const exec = await packed([named('old', { x: '' }), named('kept', { x: '' })]);
  const { warnings } = await append({ exec, boxes: [named('kept', { x: '' })] });
  expect(warnings).toEqual(["Box 'old' was in the last payload, and is not in this one."]);
});

it('writes to out and leaves the executable alone', async () => {
  const exec = standIn();
  const out = join(tempDir(), 'new', 'app');
  await append({ exec, out, boxes: [named('a', { x: 'x' })] });
  expect([same(exec, standIn()), open(out).boxes, statSync(out).mode]).toEqual([true, ['a'], statSync(exec).mode]);
});

it('gives the same bytes for checkouts with other times and modes when SOURCE_DATE_EPOCH is set', async () => {
  vi.stubEnv('SOURCE_DATE_EPOCH', '1700000000');
  const [one, two] = [tempDir({ 'd/x': 'x' }), tempDir({ 'd/x': 'x' })];
  chmodSync(join(two, 'd/x'), 0o600);
  utimesSync(join(two, 'd/x'), 1.9e9, 1.9e9);
  const [first, second] = [await packed([diskBox(one, { name: 'a' })]), await packed([diskBox(two, { name: 'a' })])];
  expect(same(first, second)).toBe(true);
  expect(open(first).box('a').statSync('d/x').mtimeMs).toBe(1_700_000_000_000);
  vi.stubEnv('SOURCE_DATE_EPOCH', 'yesterday');
  await expect(packed([diskBox(one)])).rejects.toThrow('SOURCE_DATE_EPOCH');
});

it.each([
  [{ exclude: ['*.map'] }, ['a.js', 'lib/b.js', 'lib/tmp/c.js', 'tmp/.d']],
  [{ exclude: ['tmp'] }, ['a.js', 'a.js.map', 'lib/b.js', 'lib/b.js.map']],
  [{ exclude: ['/tmp/', 'lib/**/*.map'] }, ['a.js', 'a.js.map', 'lib/b.js', 'lib/tmp/c.js']],
  [{ include: ['*.js'] }, ['a.js', 'lib/b.js', 'lib/tmp/c.js']],
  [{ include: ['lib'], exclude: ['*.map'] }, ['lib/b.js', 'lib/tmp/c.js']],
])('applies the globs %j', async (globs, expected) => {
  const files = ['a.js', 'a.js.map', 'lib/b.js', 'lib/b.js.map', 'lib/tmp/c.js', 'tmp/.d'];
  const box = await packedBox(tempDir(Object.fromEntries(files.map((path) => [path, 'x']))), globs);
  expect(box.list()).toEqual(expected);
  expect(box.existsSync('tmp')).toBe(expected.includes('tmp/.d'));
});

it('leaves out the output and any copy of the signing key, says so, and stays idempotent', async () => {
  const { privateKey } = generateKeys();
  const dir = tempDir({ page: 'x', 'keys/copy.pem': privateKey.replaceAll('\n', '\r\n') });
  const options = { exec: standIn(undefined, dir), boxes: [diskBox(dir, { name: 'a' })], privateKey };
  const { warnings } = await append(options);
  const first = readFileSync(options.exec);
  expect(warnings).toEqual([
    "'app' in box 'a' is the output, and was left out.",
    "'keys/copy.pem' in box 'a' is the signing key, and was left out.",
  ]);
  expect(open(options.exec).box('a').list()).toEqual(['page']);
  await append(options);
  expect(readFileSync(options.exec).equals(first)).toBe(true);
});

it('packs .env files and private keys with a warning that names them', async () => {
  const { privateKey } = generateKeys();
  const files = { '.env': 'A=1', 'x/.env.local': '', '.env.example': '', 'id.json': JSON.stringify({ privateKey }) };
  const exec = standIn();
  const { warnings } = await append({ exec, boxes: [named('a', files)] });
  expect(warnings.map((text) => text.split("'")[1]).sort()).toEqual(['.env', 'id.json', 'x/.env.local']);
  expect(open(exec).box('a').list()).toHaveLength(4);
});

it.each([
  [{ Readme: '', README: '' }, 'collides', ['PE', 'Mach-O']],
  [{ 'aux.txt': '' }, 'Windows forbids', ['PE']],
  [{ 'a:b': '' }, 'Windows forbids', ['PE']],
  [{ 'dot./x': '' }, 'Windows forbids', ['PE']],
])('warns of the names %j, and refuses them where they matter', async (files, text, refusing) => {
  for (const [kind, make] of Object.entries({ ELF: syntheticElf, PE: syntheticPe, 'Mach-O': syntheticMachO })) {
    const appending = append({ exec: standIn(make()), boxes: [memoryBox(files)] });
    if (refusing.includes(kind)) await expect(appending).rejects.toThrow(text);
    else expect((await appending).warnings).toEqual([expect.stringContaining(text)]);
  }
});

describe('a failed append', () => {
  const holding = (path, entry) => {
    const root = heldFolder(0o755, 0);
    root.entries.set(path, entry);
    return [createBox('a', 'memory', () => root)];
  };
  const file = memoryFile(Buffer.from('x'), 0o644, 0);
  const crowd = {
    ...heldFolder(0o755, 0),
    children: () => Array(2_000_001).fill(['x', file]),
  };

  it.each([
    ['no box', () => ({ boxes: [] }), 'ERR_BOX_NOT_FOUND'],
    ['something that is no box', () => ({ boxes: ['templates'] }), 'EINVAL'],
    ['two boxes of one name', () => ({ boxes: [named('a', {}), named('./a/', {})] }), 'EINVAL'],
    ['a reserved name', () => ({ boxes: [named('.boxpack/code', {})] }), 'EINVAL'],
    ['an unknown format', () => ({ format: '7z' }), 'EINVAL'],
    ['a level of 10', () => ({ level: 10 }), 'EINVAL'],
    ['a negated glob', () => ({ include: ['!*.map'] }), 'EINVAL'],
    ['a bad key', () => ({ privateKey: 'hunter2' }), 'ERR_KEY_INVALID'],
    ['a path of 4,097 bytes', () => ({ boxes: [named('a', { ['x'.repeat(4097)]: '' })] }), 'ERR_PAYLOAD_LIMIT'],
    ['257 folders', () => ({ boxes: [named('a', { [`${'d/'.repeat(257)}x`]: '' })] }), 'ERR_PAYLOAD_LIMIT'],
    ['a file past 256 GiB', () => ({ boxes: holding('x', { ...file, size: 2 ** 38 + 1 }) }), 'ERR_PAYLOAD_LIMIT'],
    ['two million files', () => ({ boxes: holding('d', crowd) }), 'ERR_PAYLOAD_LIMIT'],
    ['a file that shrinks', () => ({ boxes: holding('x', { ...file, size: 2 }) }), 'ERR_BOX_CHANGED'],
  ])('with %s leaves the executable as it was', async (_, change, code) => {
    const exec = await packed([named('old', { x: 'x' })]);
    const before = readFileSync(exec);
    await expect(append({ exec, boxes: [named('a', { x: 'x' })], ...change() })).rejects.toMatchObject({ code });
    expect([readFileSync(exec).equals(before), readdirSync(dirname(exec))]).toEqual([true, ['app']]);
  });

  it('names a file that changes while it is packed', async () => {
    const dir = tempDir({ a: 'first', b: 'second' });
    const onProgress = () => writeFileSync(join(dir, 'b'), 'another version');
    await expect(packed([diskBox(dir)], { onProgress })).rejects.toThrow(`${join(dir, 'b')}' changed`);
  });

  it.each([
    ['#!/bin/sh\n', 'is a script'],
    ['', 'is not an ELF, PE or Mach-O'],
    [
      Buffer.concat([syntheticElf(), Buffer.from('NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2:0')]),
      'a Node without an app',
    ],
  ])('says what the target is, and to use build (%#)', async (content, text) => {
    const exec = join(tempDir({ app: content }), 'app');
    await expect(append({ exec, boxes: [memoryBox()] })).rejects.toThrow(new RegExp(`${text}.*boxpack build`));
  });

  it('says that the target is a folder or missing', async () => {
    const dir = tempDir();
    await expect(append({ exec: dir, boxes: [memoryBox()] })).rejects.toThrow('is a folder');
    await expect(append({ exec: join(dir, 'x'), boxes: [memoryBox()] })).rejects.toThrow('does not exist');
    await expect(append({ exec: standIn(), out: dir, boxes: [memoryBox()] })).rejects.toThrow('is a folder');
    expect(existsSync(join(dir, 'x'))).toBe(false);
  });
});

it.each(['zip', 'tar.gz'])('packs a path of 4,096 bytes and one 256 folders deep into a %s', async (format) => {
  const paths = [`${'d/'.repeat(256)}x`, '\u00e9'.repeat(2048)];
  const exec = await packed([memoryBox(Object.fromEntries(paths.map((path) => [path, 'x'])))], { format });
  await verify({ exec });
  expect(open(exec).box('memory').list()).toEqual(paths);
});
