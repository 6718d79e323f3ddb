import { posix } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { normalizeName, normalizePath } from '../../../src/runtime/box/path.js';
import { thrownCode } from '../../support/content.js';
import { fuzzing } from '../../support/fuzzing.js';

const path = fc.string({
  unit: fc.constantFrom('a', 'B', '.', '..', '/', '\\', ' ', 'e', '\u0301', '\u00e9', '\n', '%2e'),
});

it("agrees with Node's own normalization, and refuses exactly the paths that climb out", () => {
  const property = fc.property(path, (text) => {
    const expected = posix.join('box-root', text.normalize('NFC').replaceAll('\\', '/'), '.');
    const isInside = `${expected}/`.startsWith('box-root/');
    expect(normalizePath(text)).toBe(isInside ? expected.slice('box-root/'.length) : undefined);
  });
  fc.assert(property, fuzzing(2000));
});

it('leaves a normal path as it is', () => {
  const property = fc.property(fc.oneof(path, fc.string({ unit: 'binary' })), (text) => {
    const normal = normalizePath(text) ?? '';
    expect(normalizePath(normal)).toBe(normal);
  });
  fc.assert(property, fuzzing(2000));
});

it('has one name for the spellings of a box, and refuses absolute ones', () => {
  expect(['templates', './templates', 'templates/', '.\\templates'].map(normalizeName)).toEqual(
    Array(4).fill('templates'),
  );
  expect(['../public', './', 'a/../../b'].map(normalizeName)).toEqual(['../public', '.', '../b']);
  for (const name of ['', '/etc', 'C:\\x', undefined]) expect(thrownCode(() => normalizeName(name))).toBe('EINVAL');
});
