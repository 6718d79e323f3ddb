import { expect, it } from 'vitest';
import { blankRecordSource, completeRecords } from '../../../../src/tool/pack/write/zip-records.js';

const content = { isDeflated: true, crc32: 1, size: 2, storedSize: 3, offset: 4 };
const completed = (records) => records.map((each) => completeRecords(each, content));

it('gives a member the same records as a copy of another that it gets by itself', async () => {
  const members = ['a', 'longer/日本語', 'folder/'].flatMap((name) =>
    [0o644, 0o755].flatMap((mode) =>
      [0, 1e12, 1e12 + 999, 1e12 + 1000, 1e14].map((mtimeMs) => ({ name, mode, mtimeMs, size: 2 })),
    ),
  );
  const alone = await Promise.all(members.map((member) => blankRecordSource()([member])));
  const shared = blankRecordSource();
  expect(completed(await shared(members))).toEqual(completed(alone.flat()));
  expect(completed(await shared(members.toReversed()))).toEqual(completed(alone.flat()).toReversed());
});
