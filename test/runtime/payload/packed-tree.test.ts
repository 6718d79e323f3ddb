import { expect, it } from 'vitest';
import { memoryBox } from '../../../src/index.js';
import { packedBox } from '../../support/packed.js';
import { describeBox } from '../box/conformance.js';

describeBox('zip', (dir) => packedBox(dir));
describeBox('stored zip', (dir) => packedBox(dir, { level: 0 }));
describeBox('tar.gz', (dir) => packedBox(dir, { format: 'tar.gz' }));

it.each(['zip', 'tar.gz'])('finds every file of a %s whose index has many pages', async (format) => {
  const paths = Array.from({ length: 3000 }, (_, n) => `${['a', 'a.b', '\uff5e', '\u{1f600}'][n % 4]}/${n % 7}/${n}`);
  const box = await packedBox(memoryBox(Object.fromEntries(paths.map((path) => [path, path]))), { format });
  expect(box.list()).toEqual(paths.toSorted());
  expect(paths.filter((path) => box.readFileSync(path, 'utf8') !== path)).toEqual([]);
  expect(box.readdirSync('a')).toEqual(['0', '1', '2', '3', '4', '5', '6']);
});
