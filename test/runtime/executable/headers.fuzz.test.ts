import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { dropSignature, hasVendorSignature } from '../../../src/runtime/executable/attach.js';
import { platformOf, runsOn } from '../../../src/runtime/executable/platform.js';
import { fuzzing } from '../../support/fuzzing.js';
import {
  syntheticElf,
  syntheticMachO,
  syntheticPe,
  syntheticUniversal,
  withAuthenticode,
  withCodeSignature,
} from '../../support/synthetic-executables.js';
import { attached, bytesOf, detached, edited, lastBytes, layoutOf } from './edits.js';

const payload = Buffer.from('a payload that ends in no zero');
const CODES = ['ERR_PAYLOAD_DAMAGED', 'ERR_PAYLOAD_LIMIT', 'ERR_EXECUTABLE_UNSUPPORTED'];

/** The result, or undefined after one of our own errors. */
function attempt(action) {
  try {
    return action();
  } catch (error) {
    if (!CODES.includes(error.code)) throw error;
  }
}

/** Copies with a few fields changed, in the headers or at the end of the image, and now and then cut short. */
function mutantsOf(file) {
  const tail = Math.min(layoutOf(file).signatureStart ?? file.length, file.length - 64);
  const place = fc.oneof(fc.nat(432), fc.integer({ min: tail - 128, max: tail + 60 }));
  const value = fc.oneof(
    fc.constantFrom(0, 1, 2, 8, 16, 0x19, 0x1d, 0xffff, 0x7fffffff, 0x80000000, 0xffffffff, file.length),
    fc.nat(file.length * 2),
    fc.nat(0xffffffff),
  );
  const change = fc.tuple(place, fc.constantFrom(1, 2, 4, 4), value);
  const length = fc.oneof({ arbitrary: fc.constant(file.length), weight: 8 }, fc.nat(512), fc.nat(file.length));
  return fc.tuple(fc.array(change, { minLength: 1, maxLength: 4 }), length).map(([changes, end]) => {
    const copy = Buffer.from(file);
    for (const [at, size, number] of changes) copy.writeUIntLE(number % 256 ** size, at - (at % size), size);
    return copy.subarray(0, end);
  });
}

describe.each(
  Object.entries({
    ELF: syntheticElf(),
    PE: syntheticPe(),
    'signed PE': withAuthenticode(syntheticPe()),
    'Mach-O': syntheticMachO(),
    'signed Mach-O': withCodeSignature(syntheticMachO(), { spare: 100 }),
    'universal Mach-O': syntheticUniversal(),
  }),
)('a damaged %s', (name, file) => {
  test('is read or gives a coded error', () => {
    const property = fc.property(mutantsOf(file), (mutant) => {
      expect(attempt(() => layoutOf(mutant))?.imageEnd ?? 0).toBeGreaterThanOrEqual(0);
      attempt(() => platformOf(bytesOf(mutant)));
      attempt(() => runsOn(bytesOf(mutant), { os: 'darwin', arch: 'x64' }));
      attempt(() => hasVendorSignature(bytesOf(mutant)));
    });
    fc.assert(property, fuzzing(1000));
  });

  test('is refused, or takes a payload that is found and can be replaced', () => {
    const property = fc.property(mutantsOf(file), (mutant) => {
      attempt(() => edited(mutant, (fd) => dropSignature(fd, 'app')));
      const packed = attempt(() => attached(mutant, payload));
      if (!packed) return;
      expect(packed.bytes.length).toBeLessThan(mutant.length + 1000);
      expect(lastBytes(packed.bytes, payload.length)).toEqual(payload);
      expect(attached(detached(packed), payload).bytes.equals(packed.bytes)).toBe(true);
    });
    fc.assert(property, fuzzing(150));
  });

  if (name.startsWith('universal')) return;
  test('that is packed is detached or gives a coded error', () => {
    const packed = attached(file, payload);
    const undo = fc.oneof(
      fc.constant(packed.undo),
      fc.array(fc.bigInt(0n, 2n ** 65n), { maxLength: 3 }).map((sizes) => ['macho', ...sizes].join(':')),
    );
    const property = fc.property(mutantsOf(packed.bytes), undo, (bytes, undo) => {
      expect(attempt(() => detached({ ...packed, bytes, undo }))?.length ?? 0).toBeLessThan(packed.start + 1000);
    });
    fc.assert(property, fuzzing(150));
  });
});
