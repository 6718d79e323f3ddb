import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { generateKeys } from '../../../src/pack.js';
import { rawPublicKey } from '../../../src/runtime/payload/signature.js';
import { LARGEST_BLOCK } from '../../../src/runtime/self-update/blocks.js';
import { readList, signedList } from '../../../src/runtime/self-update/release-list.js';
import { signerOf } from '../../../src/tool/pack/keys.js';
import { fuzzing } from '../../support/fuzzing.js';
import { ROOT } from '../../support/programs.js';

const fixture = (name) => readFileSync(join(ROOT, 'test/fixtures/release-1', name));
const LIST = fixture('release.json');
const KEY = rawPublicKey(fixture('release.pub'));
const signer = signerOf(generateKeys().privateKey);

function outcome(bytes, key) {
  try {
    return { list: readList(bytes, key, 'release.json') };
  } catch (error) {
    expect(error.code).toMatch(/^ERR_RELEASE_(?:DAMAGED|SIGNATURE|VERSION)$/);
    return { code: error.code };
  }
}

function fieldsOfFixture() {
  const { signature: _, ...fields } = JSON.parse(LIST);
  return fields;
}

it('gives the list that was signed, or refuses, whatever is done to its bytes', () => {
  const original = readList(LIST, KEY, '');
  const edit = fc.tuple(fc.nat(LIST.length), fc.constantFrom(0, 1, 1, 9, 9999), fc.uint8Array({ maxLength: 2 }));
  const codes = new Set();
  fc.assert(
    fc.property(edit, ([at, removed, added]) => {
      const { list = original, code } = outcome(
        Buffer.concat([LIST.subarray(0, at), added, LIST.subarray(at + removed)]),
        KEY,
      );
      codes.add(code);
      expect(list).toEqual(original);
    }),
    fuzzing(500),
  );
  expect([...codes]).toEqual(expect.arrayContaining(['ERR_RELEASE_DAMAGED', 'ERR_RELEASE_SIGNATURE', undefined]));
});

it.each(['name', 'version', 'linux-x64', 'archive', 'archiveSize', 'size', 'sha256', 'offset', 'blocks'])(
  'binds %s with the signature',
  (field) => {
    const [from, to] = field === 'linux-x64' ? ['"linux-x64"', '"win-x64"'] : [new RegExp(`"${field}": "?`), '$&1'];
    expect(outcome(Buffer.from(LIST.toString().replace(from, to)), KEY).code).toBe('ERR_RELEASE_SIGNATURE');
  },
);

it('gives a sound list, or refuses, whatever the holder of the key has signed', () => {
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.integer(),
    fc.constantFrom('../a.zip', '\ud800.zip', undefined),
  );
  const field = fc.constantFrom(
    'format',
    'name',
    'version',
    'targets',
    'archive',
    'archiveSize',
    'size',
    'sha256',
    'offset',
    'blocks',
  );
  const change = fc.oneof(
    fc.tuple(field, value).map(([name, each]) => (fields, file) => {
      (name in fields ? fields : file)[name] = each;
    }),
    fc.tuple(fc.nat(), fc.nat(255)).map(([at, byte]) => (_, file) => {
      const records = Buffer.from(file.blocks, 'base64');
      records[at % records.length] = byte;
      file.blocks = records.toString('base64');
    }),
  );
  fc.assert(
    fc.property(change, (apply) => {
      const fields = fieldsOfFixture();
      apply(fields, fields.targets['linux-x64']);
      const { list } = outcome(signedList(fields, signer), signer.publicKey);
      for (const { archive, archiveSize, size, blocks } of list?.targets.values() ?? []) {
        expect(encodeURIComponent(archive)).not.toMatch(/%2F|^\.+$/);
        expect(blocks.reduce((sum, { length }) => sum + length, 0)).toBe(size);
        expect(Math.max(...blocks.map(({ length }) => length))).toBeLessThanOrEqual(LARGEST_BLOCK);
        expect(blocks[0].offset).toBeGreaterThanOrEqual(0);
        expect(blocks.at(-1).offset + blocks.at(-1).storedLength).toBeLessThanOrEqual(archiveSize);
      }
    }),
    fuzzing(400),
  );
});

it('tells a later format from damage, and passes over keys that it does not know', () => {
  const withMore = (more) => outcome(signedList({ ...fieldsOfFixture(), ...more }, signer), signer.publicKey);
  expect(withMore({ format: 2 }).code).toBe('ERR_RELEASE_VERSION');
  expect(withMore({ notes: 'new' }).list.version).toBe('1.1.0');
  expect(outcome(Buffer.from('<html>'), KEY).code).toBe('ERR_RELEASE_DAMAGED');
  expect(outcome(Buffer.from(`{"format":1,"a":${'['.repeat(1e5)}${']'.repeat(1e5)}}`), KEY).code).toBeDefined();
});

it('reads a list whose white space and line ends were changed on the way', () => {
  expect(outcome(Buffer.from(`\ufeff${LIST.toString().replaceAll('\n', '\r\n ')}`), KEY).list.name).toBe('tool');
});
