import { nodeCrypto } from '../box/builtins.js';
import { sha256 } from '../box/content.js';
import { type BoxError, boxError, quote } from '../box/errors.js';
import { decodeText } from '../box/text.js';
import type { Trailer } from './trailer.js';

/** A key in PEM, as text or as the bytes of its file. */
export type Pem = string | Uint8Array;

/** The text of a key without what editors and CI settings add: a byte-order mark, CRs, indents, `\n` spelt out. */
export function pemText(pem: Pem): string {
  const text = pem instanceof Uint8Array ? decodeText(Buffer.from(pem)) : String(pem);
  return text
    .replaceAll('\\n', '\n')
    .replace(/\s*\n\s*/g, '\n')
    .trim();
}

export function keyError(role: 'public' | 'private', what: string): BoxError {
  const file = role === 'public' ? 'NAME.pub' : 'NAME.key';
  return boxError('ERR_KEY_INVALID', `The ${role} key ${what}. Give the Ed25519 ${file} that boxpack keygen writes.`);
}

/** The 32 bytes of an Ed25519 public key. They are cut from the PEM, as OpenSSL's decoder is slow to start. */
export function rawPublicKey(pem: Pem): Buffer {
  const text = pemText(pem);
  const raw = /-----BEGIN PUBLIC KEY-----\s*MCowBQYDK2VwAyEA([\w+/]{43}=)\s*-----END/.exec(text)?.[1];
  if (raw) return Buffer.from(raw, 'base64');
  if (text.includes('PRIVATE KEY')) throw keyError('public', 'is a private key, which must stay secret');
  let what = 'is not a key in PEM';
  try {
    what = `is of type ${nodeCrypto().createPublicKey(text).asymmetricKeyType?.toUpperCase()}`;
  } catch {
    // The first guess stands.
  }
  throw keyError('public', what);
}

export function fingerprint(publicKey: Buffer): string {
  return `SHA256:${sha256(publicKey).toString('base64').replace('=', '')}`;
}

export function isSignedBy(publicKey: Buffer, message: Buffer, signature: Buffer): boolean {
  const key = { kty: 'OKP', crv: 'Ed25519', x: publicKey.toString('base64url') };
  return nodeCrypto().verify(null, message, nodeCrypto().createPublicKey({ key, format: 'jwk' }), signature);
}

export function signatureError(label: string, what: string): BoxError {
  return boxError('ERR_PAYLOAD_SIGNATURE', `${quote(label)} ${what}. Get a copy that is signed with the right key.`);
}

/** Throws unless the trailer, and with it all that steers a read, is signed by this key. */
export function checkSignature({ signed }: Trailer, publicKey: Buffer, label: string): void {
  if (signed?.publicKey.equals(publicKey) && isSignedBy(publicKey, signed.message, signed.signature)) return;
  const wanted = fingerprint(publicKey);
  if (!signed) throw signatureError(label, `has a payload that is not signed, and must be signed by ${wanted}`);
  if (signed.publicKey.equals(publicKey)) throw signatureError(label, 'has a payload whose signature is not valid');
  throw signatureError(label, `has a payload that is signed by ${fingerprint(signed.publicKey)}, not by ${wanted}`);
}
