import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { embed } from '../../src/build.js';
import { memoryBox } from '../../src/index.js';
import { readTree, tempDir, writeTree } from '../support/folders.js';
import { boxpack, boxpackOk, ROOT } from '../support/programs.js';

const GENERATED = readFileSync(join(ROOT, 'test/fixtures/module-1.mjs'), 'utf8');
const options = (cwd, cache = tempDir()) => ({ cwd, env: { BOXPACK_CACHE: cache } });

it('removes generated modules with their parts and types, and nothing else', async () => {
  const others = {
    'app.ts': 'mine',
    'src/empty.js': '',
    'src/quoting.js': `// mine\n${GENERATED}`,
    'src/bundle.js': `${GENERATED}mine();\n`,
    'src/copy.txt': GENERATED,
    'node_modules/library/assets.mjs': GENERATED,
    '.git/assets.mjs': GENERATED,
  };
  const cwd = tempDir({ ...others, 'old.mjs': GENERATED, '.hidden/crlf.mjs': GENERATED.replaceAll('\n', '\r\n') });
  await embed({ boxes: [memoryBox({ a: 'a' })], out: join(cwd, 'src/assets.cjs'), split: true, standalone: true });
  const before = readTree(cwd);
  expect(boxpackOk(['clean', '--dry-run'], options(cwd)).match(/^would remove /gm)).toHaveLength(5);
  expect(readTree(cwd)).toEqual(before);
  const stderr = expect.stringMatching(/^warning: .*bundle.js.* was kept.\n$/);
  expect(boxpack(['clean'], options(cwd))).toMatchObject({ status: 0, stderr });
  expect(readTree(cwd)).toEqual(others);
  expect(boxpackOk(['clean'], options(cwd))).toBe('no generated module to remove\n');
});

it('follows no link out of the folder', () => {
  const [cwd, outside] = [tempDir(), tempDir({ 'assets.mjs': GENERATED })];
  symlinkSync(outside, join(cwd, 'link'), 'junction');
  boxpackOk(['clean'], options(cwd));
  expect(readTree(outside)).toEqual({ 'assets.mjs': GENERATED });
});

it('keeps to the paths that it is given, and removes nothing if one is missing', () => {
  const cwd = tempDir({ 'a/x.mjs': GENERATED, 'b.mjs': GENERATED, 'c.mjs': GENERATED });
  expect(boxpack(['clean', 'c.mjs', 'missing'], options(cwd)).status).toBe(1);
  boxpackOk(['clean', 'a', 'b.mjs'], options(cwd));
  expect(Object.keys(readTree(cwd))).toEqual(['c.mjs']);
});

it('empties the build cache with --cache, and only then, and leaves all that is beside it', () => {
  const [cwd, cache, outside] = [tempDir(), tempDir(), tempDir({ mine: 'mine' })];
  const beside = { 'files/t0/addon.node': 'in use', mine: 'mine' };
  boxpackOk(['clean', '--cache'], options(cwd, cache));
  const full = readTree(writeTree(cache, { ...beside, 'build/node/bin': 'node', 'build/base': 'base' }));
  boxpackOk(['clean'], options(cwd, cache));
  boxpackOk(['clean', '--cache', '--dry-run'], options(cwd, cache));
  expect(readTree(cache)).toEqual(full);
  symlinkSync(outside, join(cache, 'build/link'), 'junction');
  writeTree(cwd, { 'assets.mjs': GENERATED });
  expect(boxpackOk(['clean', '--cache'], options(cwd, cache))).toBe('removed 3 entries from the build cache\n');
  expect([cache, outside, cwd].map((dir) => readTree(dir))).toEqual([
    beside,
    { mine: 'mine' },
    { 'assets.mjs': GENERATED },
  ]);
});
