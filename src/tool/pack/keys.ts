import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject, sign } from 'node:crypto';
import { keyError, type Pem, pemText, rawPublicKey } from '../../runtime/payload/signature.js';
import type { Signer } from '../../runtime/payload/trailer.js';

export interface KeyPair {
  privateKey: string;
  publicKey: string;
}

/** A new Ed25519 pair, in PEM. */
export function generateKeys(): KeyPair {
  return generateKeyPairSync('ed25519', {
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
    publicKeyEncoding: { type: 'spki', format: 'pem' },
  });
}

function parsePrivateKey(text: string): KeyObject {
  if (text.includes('ENCRYPTED')) throw keyError('private', 'is encrypted, and boxpack takes no passphrase');
  if (text.includes('OPENSSH') || text.startsWith('ssh-')) throw keyError('private', "is in OpenSSH's format");
  try {
    // A form for CI secrets may have joined the lines.
    return createPrivateKey(text.replace(/\s*(-----(?:BEGIN|END) [A-Z ]+-----)\s*/g, '\n$1\n'));
  } catch {
    throw keyError(
      'private',
      text.includes('PUBLIC KEY') ? 'is a public key, which cannot sign' : 'is not a key in PEM',
    );
  }
}

export function signerOf(privateKey: Pem): Signer {
  const key = parsePrivateKey(pemText(privateKey));
  if (key.asymmetricKeyType !== 'ed25519')
    throw keyError('private', `is of type ${key.asymmetricKeyType?.toUpperCase()}`);
  return {
    publicKey: rawPublicKey(createPublicKey(key).export({ type: 'spki', format: 'pem' })),
    sign: (message) => sign(null, message, key),
  };
}
