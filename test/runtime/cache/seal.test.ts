import { lstatSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { isIntact, stampOf, writeSeal } from '../../../src/runtime/cache/seal.js';
import { bootId } from '../../../src/runtime/system/boot.js';
import { tempDir } from '../../support/folders.js';

/** Writes a file, and again until the disk's clock is past that of another. */
function writeAfter(path, bytes, other) {
  do writeFileSync(path, bytes);
  while (statSync(path).ctimeMs <= statSync(other).ctimeMs);
}

test('files that were written before another boot ended are not trusted', () => {
  const root = tempDir({ a: '' });
  const place = { root, sealPath: join(tempDir(), 'seal'), id: 'id' };
  writeSeal(place, [stampOf('a', lstatSync(join(root, 'a')))]);
  const text = readFileSync(place.sealPath, 'latin1');
  const isIntactWith = (from, to) => {
    writeAfter(place.sealPath, Buffer.from(text.replace(from, to), 'latin1'), join(root, 'a'));
    return isIntact(place, true);
  };
  expect([isIntactWith('', ''), isIntactWith(bootId(), 'f'.repeat(bootId().length))]).toEqual([true, false]);
});
