import { describe, expect, test } from 'vitest';
import { dropSignature, hasVendorSignature, makeRoom } from '../../../src/runtime/executable/attach.js';
import { noise, thrownCode } from '../../support/content.js';
import { checkMachOSignature } from '../../support/macho-signature.js';
import {
  MACHO_AT,
  PE_CHECKSUM,
  peChecksum,
  syntheticElf,
  syntheticMachO,
  syntheticPe,
  syntheticUniversal,
  withAuthenticode,
  withCodeSignature,
} from '../../support/synthetic-executables.js';
import { attached, bytesOf, detached, edited, lastBytes, layoutOf } from './edits.js';

const payloadOf = (length) => Buffer.concat([noise(length - 1, 3), Buffer.from('!')]);
const payload = payloadOf(5001);

const unsigned = {
  ELF: syntheticElf(),
  PE: syntheticPe(),
  '32-bit PE with a checksum': syntheticPe({ arch: 'ia32', checksum: 0x1234 }),
  'PE with data after its sections': Buffer.concat([syntheticPe(), noise(13)]),
  'Mach-O': syntheticMachO(),
};
const signed = {
  'signed PE': withAuthenticode(syntheticPe()),
  'signed Mach-O': withCodeSignature(syntheticMachO()),
  'ad-hoc signed Mach-O': withCodeSignature(syntheticMachO(), { flags: 2 }),
};

describe.each(Object.entries({ ...unsigned, ...signed }))('%s', (_, executable) => {
  test('a payload of any length ends where the reader looks', () => {
    for (let length = 100; length < 117; length++)
      expect(lastBytes(attached(executable, payloadOf(length)).bytes, length)).toEqual(payloadOf(length));
  });

  test('appending again gives the same bytes, whatever the name and the payload in between', () => {
    const first = attached(executable, payload);
    const again = attached(detached(attached(executable, payloadOf(77))), payload, 'another name');
    expect(again.bytes).toEqual(first.bytes);
    expect(again.undo).toBe(first.undo);
  });

  test('a file that was cut short is refused', () => {
    expect(thrownCode(() => attached(executable.subarray(0, 2000), payload))).toBe('ERR_PAYLOAD_DAMAGED');
  });
});

test.each(Object.entries(unsigned))('detaching from an unsigned %s gives back its bytes', (_, executable) => {
  const packed = attached(executable, payload);
  expect(hasVendorSignature(bytesOf(executable))).toBe(false);
  expect(hasVendorSignature(bytesOf(packed.bytes))).toBe(false);
  expect(detached(packed)).toEqual(executable);
});

test.each([
  ['PE', syntheticPe(), withAuthenticode],
  ['Mach-O', syntheticMachO(), withCodeSignature],
  ['Mach-O, with a large signature,', syntheticMachO(), (bytes) => withCodeSignature(bytes, { spare: 300_000 })],
])('a packed %s that a tool signed keeps its payload, and detaches as before', (_, executable, sign) => {
  const packed = attached(executable, payload);
  const bytes = sign(packed.bytes);
  expect(hasVendorSignature(bytesOf(bytes))).toBe(true);
  expect(lastBytes(bytes, payload.length)).toEqual(payload);
  expect(detached({ ...packed, bytes })).toEqual(executable);
});

test.each([
  ['ELF', syntheticElf()],
  ['PE', syntheticPe()],
  ['signed PE', signed['signed PE']],
])('the headers of a packed %s say where the payload starts', (_, executable) => {
  const { bytes, start } = attached(executable, payload);
  expect(layoutOf(bytes).imageEnd).toBe(start);
});

test.each([
  ['PE', syntheticPe()],
  ['Mach-O', syntheticMachO()],
])('a %s cannot grow to 4 GiB, nor be detached by the record of another format', (_, executable) => {
  expect(thrownCode(() => edited(executable, (fd) => makeRoom(fd, 'app').seal(2 ** 32)))).toBe('ERR_PAYLOAD_LIMIT');
  for (const undo of [undefined, '', 'pe:zz', 'macho:4000000000'])
    expect(thrownCode(() => detached({ ...attached(executable, payload), undo }))).toBe('ERR_PAYLOAD_DAMAGED');
});

test('a script is refused', () => {
  expect(thrownCode(() => attached(Buffer.from('#!/bin/sh\n'), payload))).toBe('ERR_EXECUTABLE_UNSUPPORTED');
});

describe('PE', () => {
  const withoutSignature = syntheticPe({ checksum: peChecksum(syntheticPe()) });
  const dropped = (bytes) => edited(bytes, (fd) => dropSignature(fd, 'app'));

  test.each([5001, 5002, 2_500_001])('the checksum is right with a payload of %i bytes', (length) => {
    const { bytes } = attached(syntheticPe(), payloadOf(length));
    expect(bytes.readUInt32LE(PE_CHECKSUM)).toBe(peChecksum(bytes));
  });

  test("a vendor's signature is dropped and reported", () => {
    const packed = attached(signed['signed PE'], payload);
    expect(hasVendorSignature(bytesOf(signed['signed PE']))).toBe(true);
    expect(layoutOf(packed.bytes).signatureStart).toBeUndefined();
    expect(detached(packed)).toEqual(withoutSignature);
  });

  test('dropSignature takes off the signature and leaves other files alone', () => {
    expect(dropped(signed['signed PE'])).toEqual(withoutSignature);
    for (const other of [syntheticPe(), syntheticElf(), signed['signed Mach-O']]) expect(dropped(other)).toEqual(other);
  });

  test('the entry that postject leaves of a signature is cleared, and no section is cut', () => {
    const stale = syntheticPe();
    stale.writeUInt32LE(1024, layoutOf(stale).directoryAt);
    stale.writeUInt32LE(1024, layoutOf(stale).directoryAt + 4);
    expect(layoutOf(stale).signatureStart).toBeUndefined();
    expect(detached(attached(stale, payload))).toEqual(withoutSignature);
  });

  test('data after the signature is kept', () => {
    expect(dropped(Buffer.concat([signed['signed PE'], payload])).subarray(-payload.length)).toEqual(payload);
  });
});

describe('Mach-O', () => {
  test.each([100, 4096 - 28, 2_500_001])('a payload of %i bytes is covered and ad-hoc signed', (length) => {
    const { bytes } = attached(syntheticMachO(), payloadOf(length));
    expect(checkMachOSignature(bytes)).toMatchObject({ faults: [], isAdHoc: true });
    bytes[8200] ^= 1;
    expect(checkMachOSignature(bytes).faults).toEqual(['page 2']);
  });

  test.each([
    ["a vendor's signature", { flags: 0x10000 }, true],
    ['an ad-hoc signature', { flags: 2 }, false],
    ['an ad-hoc signature with entitlements', { flags: 2, entitlements: true }, true],
    ['an ad-hoc signature with the hardened runtime', { flags: 0x10002 }, true],
  ])('%s gives way to an ad-hoc one, also once the payload is gone', (_, options, isReported) => {
    const executable = withCodeSignature(syntheticMachO(), options);
    const packed = attached(executable, payload);
    expect(hasVendorSignature(bytesOf(executable))).toBe(isReported);
    expect(checkMachOSignature(packed.bytes)).toMatchObject({ faults: [], isAdHoc: true });
    expect(checkMachOSignature(detached(packed))).toMatchObject({ faults: [], isAdHoc: true, start: packed.start });
  });

  test('a universal binary has no payload, and is refused with the next step', () => {
    const universal = syntheticUniversal();
    expect(layoutOf(universal)).toEqual({ kind: 'macho', imageEnd: 0 });
    expect(() => attached(universal, payload)).toThrow(/universal binary.*lipo -thin/);
  });

  test('a header without room for the signature is refused', () => {
    expect(() => attached(syntheticMachO({ codeAt: MACHO_AT.signature }), payload)).toThrow(/headerpad/);
  });

  test('data that someone else added is not overwritten', () => {
    for (const executable of [syntheticMachO(), signed['signed Mach-O']])
      expect(() => attached(Buffer.concat([executable, payload]), payload)).toThrow(/other data after/);
  });
});
