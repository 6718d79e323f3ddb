import { openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readLayout } from '../../../src/runtime/executable/layout.js';
import { fileBytes } from '../../../src/runtime/system/bytes.js';
import { addNote } from '../../../src/tool/base/inject-elf.js';
import { encodeNote, findNote } from '../../../src/tool/pack/formats/elf-note.js';
import { PT_LOAD, readSegments } from '../../../src/tool/pack/formats/elf-segments.js';
import { bytesOf } from '../../runtime/executable/edits.js';
import { tempDir } from '../../support/folders.js';
import { syntheticElf } from '../../support/synthetic-executables.js';

const LOADED_END = 2048;
const MEMORY_SIZE_AT = 64 + 40;

function withNote(elf, strip) {
  const path = join(tempDir({ elf }), 'elf');
  const file = fileBytes(openSync(path, 'r+'), 'elf');
  try {
    addNote(file, readSegments(file), encodeNote('SOME_NAME', Buffer.from('content')), strip);
  } finally {
    file.close();
  }
  return readFileSync(path);
}

describe.each([true, false])('with strip %s', (strip) => {
  it('adds a note that is found by its whole name, and ends the program where the file ends', () => {
    const elf = withNote(syntheticElf(), strip);
    const find = (name) => findNote(bytesOf(elf), readSegments(bytesOf(elf)), name);
    const { start, end } = find('SOME_NAME');
    expect([elf.toString('latin1', start, end), find('SOME')]).toEqual(['content', undefined]);
    expect(readLayout(bytesOf(elf)).imageEnd).toBe(elf.length);
  });

  it('moves no byte, and keeps the section table only if it does not strip', () => {
    const [old, elf] = [syntheticElf(), withNote(syntheticElf(), strip)];
    const expected = Buffer.from(old).fill(0, strip ? LOADED_END : old.length);
    expect(elf.subarray(64, old.length)).toEqual(expected.subarray(64));
    expect([elf.readUInt32LE(40), elf.readUInt16LE(60)]).toEqual(strip ? [0, 0] : [LOADED_END, 3]);
  });

  it('maps the note on a page beyond .bss, as far from its offset as the first segment is', () => {
    const old = syntheticElf();
    old.writeUInt32LE(0x20_001, MEMORY_SIZE_AT);
    const loaded = readSegments(bytesOf(withNote(old, strip))).filter(({ type }) => type === PT_LOAD);
    expect(loaded).toMatchObject([
      { offset: 0, address: 0x400_000 },
      { offset: 0x21_000, address: 0x421_000, flags: 4 },
    ]);
  });

  it('refuses a file that was cut short', () => {
    expect(() => withNote(syntheticElf().subarray(0, 2000), strip)).toThrow('is cut short');
  });
});
