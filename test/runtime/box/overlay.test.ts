import { readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { diskBox, extractSync, hashed, materialize, memoryBox, overlay } from '../../../src/index.js';
import { rootOf } from '../../../src/runtime/box/box.js';
import { thrownCode } from '../../support/content.js';
import { readTree, tempDir } from '../../support/folders.js';
import { packedBox } from '../../support/packed.js';
import { describeBox } from './conformance.js';

describeBox('overlay', async (dir) => {
  const lower = tempDir({ 'a.txt': 'hidden', 'a/deep/er/leaf.txt': 'hidden', 'run.sh/hidden': '', hollow: 'hidden' });
  for (const path of ['a/inner.txt', 'big', 'odd']) renameSync(join(dir, path), join(lower, path));
  return overlay(memoryBox(), diskBox(dir), await packedBox(lower));
});

const contents = (box) => Object.fromEntries(box.list().map((path) => [path, box.readFileSync(path, 'utf8')]));

it('takes each file from the first box that has it, and its name and source from the first box', () => {
  const top = diskBox(tempDir({ 'css/a': 'top' }), { name: 'theme' });
  const box = overlay(
    top,
    overlay(memoryBox({ 'css/a': 'mid', 'css/b': 'mid' }), memoryBox({ 'css/b': '', c: 'low' })),
  );
  expect(contents(box)).toEqual({ 'css/a': 'top', 'css/b': 'mid', c: 'low' });
  expect([box.name, box.source, box.readdirSync('css')]).toEqual(['theme', 'disk', ['a', 'b']]);
});

it('lets the first layer settle whether a name is a file or a folder', () => {
  const box = overlay(memoryBox({ f: 'file', 'd/1': '1' }), memoryBox({ 'f/x': '', d: '' }), memoryBox({ 'd/3': '3' }));
  expect(contents(box)).toEqual({ f: 'file', 'd/1': '1', 'd/3': '3' });
  expect(['f/x', 'd'].map((path) => thrownCode(() => box.readFileSync(path)))).toEqual(['ENOTDIR', 'EISDIR']);
});

it('follows its layers as they change, through sub too', () => {
  const [top, dir] = [memoryBox(), tempDir()];
  const sub = overlay(top, diskBox(dir), memoryBox({ 'css/a': 'default' })).sub('css');
  const seen = [sub.readFileSync('a', 'utf8')];
  extractSync(memoryBox({ 'css/a': 'disk' }), dir);
  seen.push(sub.readFileSync('a', 'utf8'));
  top.writeFileSync('css/a', 'memory');
  seen.push(sub.readFileSync('a', 'utf8'));
  top.rmSync('css/a');
  rmSync(dir, { recursive: true });
  expect([...seen, sub.readFileSync('a', 'utf8')]).toEqual(['default', 'disk', 'memory', 'default']);
});

it('fails when no layer is left, or a layer has become a file', () => {
  const dir = tempDir();
  const [alone, layered] = [overlay(diskBox(dir)), overlay(diskBox(dir), memoryBox())];
  rmSync(dir, { recursive: true });
  expect(() => alone.list()).toThrow(/does not exist/);
  writeFileSync(dir, '');
  expect(thrownCode(() => layered.list())).toBe('ENOTDIR');
});

it("passes on the layers' own file entries", () => {
  const lower = memoryBox({ 'd/b': 'b' });
  expect(rootOf(overlay(memoryBox({ 'd/a': 'a' }), lower)).find('d/b')).toBe(rootOf(lower).find('d/b'));
});

it('refuses to be made of nothing, or of what is no box', () => {
  const calls = [() => overlay(), () => overlay(memoryBox(), 'theme'), () => overlay([memoryBox()])];
  expect(calls.map(thrownCode)).toEqual(['EINVAL', 'EINVAL', 'EINVAL']);
});

it('is not taken for the folder of its disk layer', () => {
  const dir = tempDir({ 'css/a': 'mine' });
  const box = overlay(diskBox(dir), memoryBox({ 'css/b': 'default' }));
  const { BOXPACK_CACHE } = process.env;
  process.env.BOXPACK_CACHE = tempDir();
  try {
    expect(readdirSync(materialize(box, 'css')).sort()).toEqual(['a', 'b']);
    expect(materialize(box, 'css/a')).toBe(join(dir, 'css', 'a'));
  } finally {
    if (BOXPACK_CACHE === undefined) delete process.env.BOXPACK_CACHE;
    else process.env.BOXPACK_CACHE = BOXPACK_CACHE;
  }
  expect(thrownCode(() => extractSync(box, dir, { overwrite: 'verbatim' }))).toBe('EINVAL');
  expect(extractSync(box, dir).written).toEqual(['css/b']);
  expect(readTree(dir)).toEqual({ 'css/a': 'mine', 'css/b': 'default' });
});

it('is never extracted verbatim over one of its disk layers, even one whose files are all hidden', () => {
  const dir = tempDir({ a: 'mine' });
  const box = overlay(memoryBox({ a: 'top' }), overlay(memoryBox(), diskBox(dir)));
  for (const each of [box, hashed(box)]) {
    expect(() => extractSync(each, dir, { overwrite: 'verbatim' })).toThrow('source of the box');
  }
  expect(readTree(dir)).toEqual({ a: 'mine' });
});
