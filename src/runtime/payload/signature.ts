import { sha256 } from '../box/content.js';
import { nodeCrypto } from '../system/builtins.js';
import { type BoxError, boxError, quote } from '../system/errors.js';
import type { Trailer } from './trailer.js';

/** A key in PEM, as text or as the bytes of its file. */
export type Pem = string | Uint8Array;

/** PEM is ASCII. Without the rest, a byte-order mark, UTF-16 and CRs are gone; so are indents, and `\n` spelt out. */
export function pemText(pem: Pem): string {
  const text = String(pem instanceof Uint8Array ? Buffer.from(pem) : pem);
  return text.replace(/[^\n -~]/g, '').replace(/\s*(?:\\n|\n)\s*/g, '\n');
}

export const keyError = (role: 'public' | 'private', what: string): BoxError =>
  boxError('ERR_KEY_INVALID', `The ${role} key ${what}. Give an Ed25519 ${role} key from boxpack keygen.`);

/** The 32 bytes of an Ed25519 public key. They are cut from the PEM, as OpenSSL's decoder is slow to start. */
export function rawPublicKey(pem: Pem): Buffer {
  const text = pemText(pem);
  const raw = /BEGIN PUBLIC KEY-+\s*MCowBQYDK2VwAyEA([\w+/]{43}=)/.exec(text)?.[1];
  if (raw) return Buffer.from(raw, 'base64');
  let what = 'is not a key in PEM';
  try {
    what = `is of type ${nodeCrypto().createPublicKey(text).asymmetricKeyType?.toUpperCase()}`;
  } catch {
    // The first guess stands.
  }
  throw keyError('public', text.includes('PRIVATE') ? 'is a private key' : what);
}

export const fingerprint = (publicKey: Buffer): string =>
  `SHA256:${sha256(publicKey).toString('base64').replace('=', '')}`;

export function isSignedBy(publicKey: Buffer, message: Buffer, signature: Buffer): boolean {
  const key = { kty: 'OKP', crv: 'Ed25519', x: publicKey.toString('base64url') };
  return nodeCrypto().verify(null, message, { key, format: 'jwk' }, signature);
}

/** Throws unless there is a trailer, and it and all that steers a read are signed by this key. */
export function checkSignature(trailer: Trailer | undefined, publicKey: Buffer, label: string): void {
  const signed = trailer?.signed;
  let what = 'it has no signed payload';
  if (signed?.publicKey.equals(publicKey)) {
    if (isSignedBy(publicKey, signed.message, signed.signature)) return;
    what = 'its signature is not valid';
  } else if (signed) what = `it is signed by ${fingerprint(signed.publicKey)}`;
  throw boxError(
    'ERR_PAYLOAD_SIGNATURE',
    `${quote(label)} must be signed by ${fingerprint(publicKey)}, but ${what}. Check the key and the file.`,
  );
}
