import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { memoryBox } from '../../src/index.js';
import { rootOf } from '../../src/runtime/box/box.js';
import { planItems } from '../../src/tool/pack/write/plan.js';
import { writePayload } from '../../src/tool/pack/write/write-payload.js';
import { tempDir } from '../support/folders.js';
import { boxpackOk } from '../support/programs.js';

const sized = (sizes) => Object.fromEntries(sizes.map(([path, size]) => [path, 'x'.repeat(size)]));

async function payloadOf(trees) {
  const path = join(tempDir(), 'payload');
  const fd = openSync(path, 'w+');
  const roots = Object.entries(trees).map(([name, sizes]) => ({ name, root: rootOf(memoryBox(sized(sizes))) }));
  await writePayload(fd, 0, planItems(roots)).finally(() => closeSync(fd));
  return path;
}

it("shows the largest parts of each box and the packages in boxpack's own trees, only in the short form", async () => {
  const path = await payloadOf({
    '.boxpack/packages': [
      ...Array.from({ length: 2000 }, (_, n) => [`node_modules/big/lib/${n}.js`, 10]),
      ['node_modules/big/node_modules/inner/a/b.js', 7],
      ['node_modules/@scope/one/index.js', 9],
      ['lib/main.js', 8],
    ],
    empty: [],
    icons: [['v1/svg/a', 50], ['v1/svg/b', 50], ...Array.from({ length: 12 }, (_, n) => [`v1/${n}.png`, 20 - n])],
  });
  const lines = (...flags) =>
    boxpackOk(['list', path, ...flags])
      .split('\n')
      .map((line) => line.trim());
  expect(lines('--short')).toEqual([
    'empty: 0 files, 0 B',
    'icons: 14 files, 274 B',
    '100 B  v1/svg/ (2 files)',
    ...Array.from({ length: 9 }, (_, n) => `${20 - n} B  v1/${n}.png`),
    '30 B  and 3 more files',
    '.boxpack/packages: 2,003 files, 20.0 kB',
    '20.0 kB  node_modules/big/ (2,000 files)',
    '9 B  node_modules/@scope/one/ (1 file)',
    '8 B  lib/main.js',
    '7 B  node_modules/big/node_modules/inner/ (1 file)',
    expect.stringMatching(/^zip payload of .*, not signed$/),
    '',
  ]);
  expect(lines()).toHaveLength(19);
});
