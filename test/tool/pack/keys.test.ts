import { generateKeyPairSync } from 'node:crypto';
import { expect, it } from 'vitest';
import { memoryBox } from '../../../src/index.js';
import { generateKeys, verify } from '../../../src/pack.js';
import { thrownCode } from '../../support/content.js';
import { open, packed, standIn } from '../../support/packed.js';

const keys = generateKeys();
const boxes = [memoryBox({ x: 'x' })];
const signed = ({ privateKey }) => packed(boxes, { privateKey });
const pem = (type, options = {}, privateOptions = {}) =>
  generateKeyPairSync(type, {
    ...options,
    privateKeyEncoding: { type: 'pkcs8', format: 'pem', ...privateOptions },
    publicKeyEncoding: { type: 'spki', format: 'pem' },
  });

it('takes only a payload that is signed by the key given', async () => {
  const { publicKey } = keys;
  expect(open(await signed(keys), { publicKey }).boxes).toEqual(['memory']);
  for (const exec of [await signed(generateKeys()), await packed(boxes), standIn()]) {
    expect(thrownCode(() => open(exec, { publicKey }))).toBe('ERR_PAYLOAD_SIGNATURE');
    await expect(verify({ exec, publicKey })).rejects.toMatchObject({ code: 'ERR_PAYLOAD_SIGNATURE' });
  }
});

it.each([
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['a byte-order mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['a byte-order mark, read as text', (text) => `\ufeff${text}`],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['big-endian UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['CR alone', (text) => text.replaceAll('\n', '\r')],
  ['spaces for line breaks', (text) => text.replaceAll('\n', ' ')],
  ['indents', (text) => `\n${text}`.replaceAll('\n', '\n    ')],
  ['line breaks spelt out', (text) => text.replaceAll('\n', '\\n')],
])('reads keys with %s', async (_, save) => {
  const exec = await packed(boxes, { privateKey: save(keys.privateKey) });
  expect((await verify({ exec, publicKey: save(keys.publicKey) })).signer).toMatch(/^SHA256:[\w+/]{43}$/);
});

it('refuses a misspelt key option rather than go on without a key', async () => {
  await expect(packed(boxes, { privatekey: keys.privateKey })).rejects.toThrow('has no option');
  await expect(packed(boxes, { publicKey: keys.publicKey })).rejects.toThrow('has no option');
  expect(open(await packed(boxes, keys), keys).boxes).toEqual(['memory']);
  const exec = await packed(boxes);
  await expect(verify({ exec, key: keys.publicKey })).rejects.toThrow('has no option');
  expect(() => open(exec, { key: keys.publicKey })).toThrow('has no option');
});

it('names a key of the wrong kind as what it is', async () => {
  const rsa = pem('rsa', { modulusLength: 1024 });
  const encrypted = pem('ed25519', {}, { cipher: 'aes-256-cbc', passphrase: 'x' });
  await expect(packed(boxes, { privateKey: keys.publicKey })).rejects.toThrow('is a public key');
  await expect(signed(rsa)).rejects.toThrow('of type RSA');
  await expect(signed(encrypted)).rejects.toThrow('is encrypted');
  const exec = await signed(keys);
  expect(() => open(exec, { publicKey: keys.privateKey })).toThrow('is a private key');
  expect(() => open(exec, { publicKey: rsa.publicKey })).toThrow('of type RSA');
  expect(() => open(exec, { publicKey: pem('x25519').publicKey })).toThrow('of type X25519');
  expect(() => open(exec, { publicKey: '' })).toThrow('not a key in PEM');
});
