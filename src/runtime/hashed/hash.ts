import { readAllSync } from '../box/content.js';
import { digestOfSync } from '../box/digest.js';
import type { FileEntry } from '../box/entry.js';
import { crc32Of, packedOf } from '../payload/stored.js';
import { nodeZlib } from '../system/builtins.js';
import { createLru } from '../system/lru.js';
import { optionError } from '../system/options.js';
import type { HashedOptions } from './types.js';

type Hasher = (file: FileEntry) => string;

const REMEMBERED_HASHES = 100_000;

/** Runs a hash that reads the file once for each content. */
function oncePerContent(hasher: Hasher): Hasher {
  const hashes = createLru<string, string>(REMEMBERED_HASHES);
  return (file) => {
    const digest = digestOfSync(file);
    const hash = hashes.get(digest) ?? hasher(file);
    hashes.set(digest, hash, 1);
    return hash;
  };
}

function crcHasher(): Hasher {
  const hex = (crc: number): string => crc.toString(16).padStart(8, '0');
  const byReading = oncePerContent((file) => {
    let crc = 0;
    for (const chunk of file.chunksSync(0, file.size)) crc = nodeZlib().crc32(chunk, crc);
    return hex(crc);
  });
  return (file) => {
    const packed = packedOf(file);
    return packed ? hex(crc32Of(packed)) : byReading(file);
  };
}

function userHasher(hash: (content: Buffer) => string | Uint8Array): Hasher {
  return oncePerContent((file) => {
    const result = hash(readAllSync(file));
    const text = result instanceof Uint8Array ? Buffer.from(result).toString('hex') : result;
    if (typeof text === 'string' && /^[\w-]+$/.test(text)) return text;
    throw optionError('hashed', 'hash', 'a function that returns bytes, or a string of letters, digits, _ and -');
  });
}

/** The function from a file to the hash in its name. */
export function createHasher({ hash = 'sha256', length }: HashedOptions): Hasher {
  if (hash !== 'sha256' && hash !== 'crc32' && typeof hash !== 'function') {
    throw optionError('hashed', 'hash', "'sha256', 'crc32' or a function");
  }
  const most = hash === 'sha256' ? 64 : hash === 'crc32' ? 8 : 200;
  if (length !== undefined && !(Number.isInteger(length) && length >= 1 && length <= most)) {
    throw optionError('hashed', 'length', `a whole number from 1 to ${most}`);
  }
  const whole = hash === 'sha256' ? digestOfSync : hash === 'crc32' ? crcHasher() : userHasher(hash);
  const kept = length ?? (hash === 'sha256' ? 10 : undefined);
  return (file) => whole(file).slice(0, kept);
}
