import { expect, it } from 'vitest';
import { checkUnmoved } from '../../../src/tool/base/postject.js';
import { readMachOCode } from '../../../src/tool/pack/formats/macho-code.js';
import { bytesOf } from '../../runtime/executable/edits.js';
import { syntheticMachO } from '../../support/synthetic-executables.js';

const codeOf = (options = {}) => readMachOCode(bytesOf(syntheticMachO(options)));

it('accepts a Mach-O that has only gained a section', () => {
  const after = codeOf();
  after.sections.push({ name: 'NODE_SEA,__NODE_SEA_BLOB', address: 1, size: 1, offset: 1 });
  expect(() => checkUnmoved(codeOf(), after, 'node')).not.toThrow();
});

it.each([
  ["the section '__TEXT,__text'", codeOf({ codeAt: 2048 })],
  ['the entry point', { ...codeOf(), entryPoint: 4096 }],
])('refuses one in which %s has moved', (what, after) => {
  expect(() => checkUnmoved(codeOf(), after, 'node')).toThrow(new RegExp(`moved ${what}.*--node`));
});
