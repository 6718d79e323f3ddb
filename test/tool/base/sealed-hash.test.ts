import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { findCached, storeCached } from '../../../src/tool/base/cached-files.js';
import { sealedHash } from '../../../src/tool/base/sealed-hash.js';
import { tempDir, writeTree } from '../../support/folders.js';

const MTIME = new Date('2020-02-02');
const hashOf = (text) => createHash('sha256').update(text).digest('hex');
let cache;
beforeEach(() => {
  cache = tempDir();
  vi.stubEnv('BOXPACK_CACHE', cache);
});
afterEach(() => vi.unstubAllEnvs());

function write(path, text) {
  writeFileSync(path, text);
  utimesSync(path, MTIME, MTIME);
  return path;
}

/** Makes the only seal tell another hash, which comes back just as long as the file is not read. */
function markSeal() {
  const [name] = readdirSync(join(cache, 'build')).filter((each) => each.startsWith('seal-'));
  const seal = join(cache, 'build', name);
  writeFileSync(seal, readFileSync(seal, 'utf8').replace(/\w+$/, hashOf('from the seal')));
  return seal;
}

async function sealedFile() {
  const path = write(join(tempDir(), 'node'), 'first');
  // Some file systems stamp whole seconds.
  await setTimeout(statSync(path).ctimeMs % 1000 === 0 ? 3100 : 30);
  expect(sealedHash(path)).toBe(hashOf('first'));
  return { path, seal: markSeal() };
}

it('does not read a file again while it is unchanged', async () => {
  expect(sealedHash((await sealedFile()).path)).toBe(hashOf('from the seal'));
});

it('sees a change in place that keeps the size and the mtime', async () => {
  const { path } = await sealedFile();
  expect(sealedHash(write(path, 'other'))).toBe(hashOf('other'));
});

it('sees another file of that size and mtime under the same name', async () => {
  const { path } = await sealedFile();
  renameSync(write(`${path}.new`, 'other'), path);
  expect(sealedHash(path)).toBe(hashOf('other'));
});

it('reads the file when its seal is damaged', async () => {
  const { path, seal } = await sealedFile();
  writeFileSync(seal, readFileSync(seal).subarray(0, -1));
  expect(sealedHash(path)).toBe(hashOf('first'));
});

it('seals what is stored in the cache, and drops it with its seal once it has changed', async () => {
  const stored = await storeCached('key', 'label', async (work) => join(writeTree(work, { made: 'first' }), 'made'));
  expect(readdirSync(join(cache, 'build'))).toHaveLength(2);
  expect(findCached('key')).toEqual(stored);
  write(stored.path, 'other');
  expect([findCached('key'), readdirSync(join(cache, 'build'))]).toEqual([undefined, []]);
});
