import { openSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { fileBytes } from '../../../src/runtime/system/bytes.js';
import { addNote } from '../../../src/tool/base/inject-elf.js';
import { identifyBase, KEY_SLOT_MARK } from '../../../src/tool/pack/base.js';
import { encodeNote } from '../../../src/tool/pack/formats/elf-note.js';
import { readSegments } from '../../../src/tool/pack/formats/elf-segments.js';
import { BLOB_NAME, FUSE } from '../../../src/tool/pack/formats/sea-blob.js';
import { tempDir } from '../../support/folders.js';
import { syntheticElf } from '../../support/synthetic-executables.js';

const KEY = 'ab'.repeat(32);
const SLOT = KEY_SLOT_MARK + KEY;
const opened = [];
afterAll(() => {
  for (const file of opened) file.close();
});

/** An ELF with `outside` after its own bytes, and a blob of `script` if there is one. */
function executable(outside, script = undefined) {
  const path = join(tempDir({ app: Buffer.concat([syntheticElf(), Buffer.from(outside)]) }), 'app');
  const file = fileBytes(openSync(path, 'r+'), 'app');
  opened.push(file);
  const blob = Buffer.from(`\x20\xda\x43\x01${script}`, 'latin1');
  if (script !== undefined) addNote(file, readSegments(file), encodeNote(BLOB_NAME, blob), false);
  return { file: fileBytes(file.fd, 'app'), payload: undefined };
}

function expectLoader(source) {
  const { runs, keySlot, pinnedKey } = identifyBase(source);
  expect([runs, `${source.file.readSync(keySlot, 64)}`, pinnedKey.toString('hex')]).toEqual(['loader', KEY, KEY]);
}

it('takes the key slot from the blob, and looks nowhere else', () => {
  expectLoader(executable(`${FUSE}:1 ${FUSE}:0 ${KEY_SLOT_MARK}${'-'.repeat(64)}`, `start("${SLOT}")`));
  expect(identifyBase(executable(`${FUSE}:1 ${SLOT}`, 'main()'))).toEqual({ runs: 'app' });
});

it('does not take an app for a loader because it carries a built executable as an asset', () => {
  expect(identifyBase(executable(`${FUSE}:1`, `main() ${FUSE}:1 ${SLOT}`))).toEqual({ runs: 'app' });
});

it.each([0, 1, 7, 14, 40])(
  'searches a file without a blob, for a slot %i bytes before the end of a chunk',
  (before) => {
    const padding = (1 << 20) - syntheticElf().length - before;
    expectLoader(executable(`${FUSE}:1`.padEnd(padding) + SLOT));
  },
);
