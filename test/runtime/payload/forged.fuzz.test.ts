// Indexes that lie, with every digest above the lie recomputed.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { extractSync } from '../../../src/index.js';
import { sha256 } from '../../../src/runtime/box/content.js';
import { encodeRoot } from '../../../src/runtime/payload/lookup.js';
import { openPayload, payloadBox } from '../../../src/runtime/payload/payload.js';
import { encodeRecord, encodeTable } from '../../../src/runtime/payload/table.js';
import { encodeTrailer } from '../../../src/runtime/payload/trailer.js';
import { memoryBytes } from '../../../src/runtime/system/bytes.js';
import { verifyContent } from '../../../src/tool/pack/verify.js';
import { prose, thrownCode } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { fuzzing } from '../../support/fuzzing.js';

const CONTENT = { a: prose(900), 'd/b': prose(500, 1), z: prose(700, 2) };
const BOMB = deflateRawSync(Buffer.alloc(8 << 20));
const unchanged = (value) => value;

function forge({
  records: editRecords = unchanged,
  page: editPage = unchanged,
  root: editRoot = unchanged,
  trailer = {},
}) {
  let body = Buffer.alloc(0);
  const put = (plain, stored = plain) => {
    const piece = {
      offset: body.length,
      storedLength: stored.length,
      plainLength: plain.length,
      skip: 0,
      sha256: sha256(plain),
    };
    body = Buffer.concat([body, stored]);
    return piece;
  };
  const blank = { isFile: false, level: 6, mode: 0o755, mtimeMs: 0, size: 0, crc32: 0, sha256: sha256(''), pieces: [] };
  const records = ['', 'a', 'd/', 'd/b', 'z'].map((path) => {
    const plain = CONTENT[path];
    const file = plain && {
      isFile: true,
      size: plain.length,
      crc32: crc32(plain),
      sha256: sha256(plain),
      pieces: [put(plain, deflateRawSync(plain))],
    };
    return { ...blank, ...file, key: `box\0${path}` };
  });
  const bomb = put(Buffer.alloc(900), BOMB);
  editRecords(records, bomb);
  const page = put(
    editPage(encodeTable(records.map((record) => encodeRecord({ ...record, key: Buffer.from(record.key) })))),
  );
  const pages = encodeTable([encodeRecord({ ...blank, key: Buffer.from(records[0].key), pieces: [page] })]);
  const root = put(
    editRoot(encodeRoot({ trees: [{ name: 'box', files: 3, bytes: 2100 }], compressor: '', notes: {} }, pages)),
  );
  const fields = { format: 'zip', bodyLength: body.length, bodySha256: sha256(body), root: { ...root, ...trailer } };
  return Buffer.concat([body, encodeTrailer(fields)]);
}

/** Uses all of a payload. Whatever is read has to be the content of one of the real files. */
function useAll(bytes) {
  const payload = openPayload(memoryBytes(bytes, 'app'));
  for (const name of payload.boxes) {
    const box = payloadBox(payload, name, 'appended');
    for (const path of box.list()) {
      expect(path.split('/')).not.toContain('..');
      expect(['', ...Object.values(CONTENT).map(String)]).toContain(box.readFileSync(path, 'latin1'));
    }
  }
  verifyContent(payload);
}

it('accepts the index that these tests start from', () => {
  expect(payloadBox(openPayload(memoryBytes(forge({}), 'app')), 'box', 'appended').list()).toEqual(
    Object.keys(CONTENT),
  );
  expect(thrownCode(() => useAll(forge({})))).toBe('nothing was thrown');
});

const edit = (at, fields) => (records) => Object.assign(records[at], fields);
const editPiece = (fields) => (records) => Object.assign(records[1].pieces[0], fields);

it.each([
  ['a name that climbs out', edit(1, { key: 'box\0../evil' })],
  ['a folder named ..', edit(1, { key: 'box\0../', isFile: false, size: 0, pieces: [] })],
  ['a name that climbs with a backslash', edit(1, { key: 'box\0..\\evil' })],
  ['an absolute name', edit(1, { key: 'box\0/evil' })],
  ['a name with a NUL', edit(1, { key: 'box\0a\0b' })],
  ['a name twice', edit(4, { key: 'box\0d/b' })],
  ['keys out of order', edit(4, { key: 'box\0b' })],
  ['a file without its folder', edit(2, { key: 'box\0c/' })],
  ['a size that is too small', edit(1, { size: 899 })],
  ['a size of a terabyte', edit(1, { size: 2 ** 40 })],
  ['a time that is no number', edit(1, { mtimeMs: Number.NaN })],
  ['an offset out of range', editPiece({ offset: 2 ** 47 })],
  ['a block of 4 GiB', editPiece({ plainLength: 2 ** 32 - 1 })],
  ['a block that inflates past its size', (records, bomb) => Object.assign(records[1], { pieces: [bomb] })],
  ['entries that overlap', (records) => Object.assign(records[4], { ...records[1], key: 'box\0z' })],
])('calls an index with %s damaged, and extracts nothing outside the destination', (_, records) => {
  const bytes = forge({ records });
  expect(thrownCode(() => useAll(bytes))).toBe('ERR_PAYLOAD_DAMAGED');
  const dir = tempDir({ 'out/': '' });
  thrownCode(() =>
    extractSync(payloadBox(openPayload(memoryBytes(bytes, 'app')), 'box', 'appended'), join(dir, 'out')),
  );
  expect(readdirSync(dir)).toEqual(['out']);
});

it('believes no size that the payload is too small to hold', () => {
  const records = (all) => Object.assign(all[1], { size: 2 ** 30, pieces: Array(1024).fill(all[1].pieces[0]) });
  const box = payloadBox(openPayload(memoryBytes(forge({ records }), 'app')), 'box', 'appended');
  expect(thrownCode(() => box.statSync('a'))).toBe('ERR_PAYLOAD_DAMAGED');
});

it('gives the right bytes or a coded error for any change to a page, the root or the trailer', () => {
  const changes = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.constantFrom(0, 1, 0x2e, 0x2f, 0xff), fc.nat(255))), {
    maxLength: 4,
  });
  const apply = (list) => (bytes) => {
    for (const [at, value] of list) bytes[at % bytes.length] = value;
    return bytes;
  };
  const length = fc.oneof(fc.nat(400), fc.nat(2 ** 31));
  const forgery = fc.oneof(
    { weight: 6, arbitrary: changes.map((list) => ({ page: apply(list) })) },
    { weight: 3, arbitrary: changes.map((list) => ({ root: apply(list) })) },
    { weight: 1, arbitrary: fc.nat(600).map((end) => ({ page: (bytes) => bytes.subarray(0, end) })) },
    {
      weight: 1,
      arbitrary: fc
        .record({ offset: length, storedLength: length, plainLength: length }, { requiredKeys: [] })
        .map((trailer) => ({ trailer })),
    },
  );
  fc.assert(
    fc.property(forgery, (how) => {
      expect(thrownCode(() => useAll(forge(how)))).toMatch(/^(?:ERR_PAYLOAD_DAMAGED|nothing was thrown)$/);
    }),
    fuzzing(600),
  );
});
