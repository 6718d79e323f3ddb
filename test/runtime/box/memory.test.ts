import { expect, it } from 'vitest';
import { diskBox, memoryBox } from '../../../src/index.js';
import { thrownCode } from '../../support/content.js';
import { describeBox } from './conformance.js';

describeBox('memory', (dir) => {
  const disk = diskBox(dir);
  const box = memoryBox();
  for (const path of disk.list()) box.writeFileSync(path, disk.readFileSync(path), disk.statSync(path));
  box.mkdirSync('hollow');
  return box;
});

it('keeps its own copy of what is written', () => {
  const data = Buffer.from('one');
  const box = memoryBox({ a: data });
  data.fill(0);
  expect(box.readFileSync('a', 'utf8')).toBe('one');
});

it('refuses a write through a file, onto a folder or out of the box', () => {
  const box = memoryBox({ 'dir/file': 'x' });
  const codes = ['dir/file/below', 'dir', '', '../up'].map((path) => thrownCode(() => box.writeFileSync(path, 'y')));
  expect(codes).toEqual(['ENOTDIR', 'EISDIR', 'EISDIR', 'EINVAL']);
});

it('removes a folder only when recursive, and a missing file only when forced', () => {
  const box = memoryBox({ 'dir/file': 'x', 'dir/other': 'y', top: 'z' });
  expect([thrownCode(() => box.rmSync('dir')), thrownCode(() => box.rmSync('gone'))]).toEqual(['EISDIR', 'ENOENT']);
  box.rmSync('gone', { force: true });
  box.rmSync('dir/file');
  expect(box.list()).toEqual(['dir/other', 'top']);
  box.rmSync('dir', { recursive: true });
  expect(box.readdirSync()).toEqual(['top']);
});

it('takes the options of writeFileSync as node:fs does, and refuses a flag that would not overwrite', () => {
  const box = memoryBox();
  box.writeFileSync('a', 'one', null);
  box.writeFileSync('a', 'two', { mode: '755', flag: 'w' });
  for (const flag of ['a', 'wx']) expect(() => box.writeFileSync('a', 'three', { flag })).toThrow(`flag: '${flag}'`);
  expect([box.readFileSync('a', 'utf8'), box.statSync('a').mode]).toEqual(['two', 0o100755]);
});
