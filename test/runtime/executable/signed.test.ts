// Real payloads in executables that a signing tool has worked on.
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { memoryBox } from '../../../src/index.js';
import { append, remove, verify } from '../../../src/pack.js';
import { open, standIn } from '../../support/packed.js';
import {
  syntheticMachO,
  syntheticPe,
  withAuthenticode,
  withCodeSignature,
} from '../../support/synthetic-executables.js';
import { layoutOf } from './edits.js';

/** Signing tools leave the padding that stood before the signature. */
function unsignPe(signed) {
  const { signatureStart, directoryAt } = layoutOf(signed);
  return signed.subarray(0, signatureStart).fill(0, directoryAt, directoryAt + 8);
}

function unsignMachO(signed) {
  const { signatureStart } = layoutOf(signed);
  signed.writeUInt32LE(signed.readUInt32LE(16) - 1, 16);
  signed.writeUInt32LE(signed.readUInt32LE(20) - 16, 20);
  const commandsEnd = 32 + signed.readUInt32LE(20);
  return signed.subarray(0, signatureStart).fill(0, commandsEnd, commandsEnd + 16);
}

describe.each([
  ['PE', syntheticPe(), withAuthenticode, unsignPe],
  ['Mach-O', syntheticMachO(), withCodeSignature, unsignMachO],
])('a packed %s', (_, executable, sign, unsign) => {
  // Payloads of different lengths, so that there is padding before the signature.
  test.each([
    ['zip', 'a'],
    ['zip', 'ab'],
    ['tar.gz', 'a'],
  ])('with a %s of %s is read, repacked and restored after signing and after unsigning', async (format, text) => {
    const exec = standIn(executable);
    const original = readFileSync(exec);
    const boxes = [memoryBox({ 'a.txt': text }, { name: 'box' })];
    await append({ exec, boxes, format });
    const packed = readFileSync(exec);
    for (const [bytes, warnings] of [
      [sign(packed), [expect.stringMatching(/sign it again/i)]],
      [unsign(sign(packed)), []],
    ]) {
      const [read, repacked, restored] = [standIn(), standIn(), standIn()];
      for (const path of [read, repacked, restored]) writeFileSync(path, bytes);
      expect(open(read).box('box').readFileSync('a.txt', 'utf8')).toBe(text);
      await expect(verify({ exec: read })).resolves.toMatchObject({ format });
      expect((await append({ exec: repacked, boxes, format })).warnings).toEqual(warnings);
      expect(readFileSync(repacked)).toEqual(packed);
      await remove({ exec: restored });
      expect(readFileSync(restored)).toEqual(original);
    }
  });
});
