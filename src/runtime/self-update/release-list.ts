// release.json, the signed list of a release. Format 1 is
//
//   { "format": 1, "name", "version", "targets": { TARGET: { "archive", "archiveSize", "size", "sha256", "offset", "blocks" } }, "signature" }
//
// The signature is over SIGNED_PREFIX and the JSON of the rest, without white space. `size` and `sha256` are the
// executable's. Its blocks lie in the archive one after another from `offset`, each as raw deflate that inflates by
// itself. `blocks` has a record for each, in base64:
//
//    0   3  its length
//    3   3  its length in the archive
//    6  10  its key (blocks.ts)
//   16  16  the start of the SHA-256 of its bytes in the archive
import { sha256 } from '../box/content.js';
import { fingerprint, isSignedBy } from '../payload/signature.js';
import type { Signer } from '../payload/trailer.js';
import { type BoxError, boxError, quote } from '../system/errors.js';
import { decodeText } from '../system/text.js';
import { LARGEST_BLOCK } from './blocks.js';
import { isVersion } from './versions.js';

export const LIST_NAME = 'release.json';
const FORMAT = 1;
const SIGNED_PREFIX = 'boxpack release 1\0';
const RECORD_SIZE = 32;
const CHECK_AT = 16;

export interface ListedBlock {
  length: number;
  /** Where it lies in the archive. */
  offset: number;
  storedLength: number;
  key: string;
  check: string;
}

export interface ReleasedFile {
  /** The archive's file name, beside the list. */
  archive: string;
  archiveSize: number;
  size: number;
  sha256: string;
  blocks: ListedBlock[];
}

export interface ReleaseList {
  name: string;
  version: string;
  targets: Map<string, ReleasedFile>;
}

type Fields = Record<string, unknown>;

export const checkOf = (stored: Buffer): string => sha256(stored).toString('hex', 0, RECORD_SIZE - CHECK_AT);

export const damagedRelease = (label: string, what: string): BoxError =>
  boxError(
    'ERR_RELEASE_DAMAGED',
    `${quote(label)} ${what}. Nothing was changed. Check the address, or try again later.`,
  );

const signedMessage = (fields: Fields): Buffer => Buffer.from(SIGNED_PREFIX + JSON.stringify(fields));

function encodeBlock({ length, storedLength, key, check }: ListedBlock): Buffer {
  const record = Buffer.alloc(RECORD_SIZE);
  record.writeUIntLE(length, 0, 3);
  record.writeUIntLE(storedLength, 3, 3);
  record.write(key + check, 6, 'hex');
  return record;
}

export function signedList(fields: Fields, signer: Signer): Buffer {
  const signature = signer.sign(signedMessage(fields)).toString('base64');
  return Buffer.from(`${JSON.stringify({ ...fields, signature }, undefined, 2)}\n`);
}

export function encodeList({ name, version, targets }: ReleaseList, signer: Signer): Buffer {
  const listed = [...targets].map(([target, { archive, archiveSize, size, sha256, blocks }]) => {
    const records = Buffer.concat(blocks.map(encodeBlock)).toString('base64');
    return [target, { archive, archiveSize, size, sha256, offset: blocks[0]?.offset, blocks: records }];
  });
  return signedList({ format: FORMAT, name, version, targets: Object.fromEntries(listed) }, signer);
}

const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const isFields = (value: unknown): value is Fields => typeof value === 'object' && !!value && !Array.isArray(value);
const matches = (value: unknown, pattern: RegExp): value is string => typeof value === 'string' && pattern.test(value);

function decodeBlocks(records: Buffer, first: number): ListedBlock[] {
  const blocks: ListedBlock[] = [];
  for (let at = 0, offset = first; at + RECORD_SIZE <= records.length; at += RECORD_SIZE) {
    const [length, storedLength] = [records.readUIntLE(at, 3), records.readUIntLE(at + 3, 3)];
    const key = records.toString('hex', at + 6, at + CHECK_AT);
    blocks.push({ length, offset, storedLength, key, check: records.toString('hex', at + CHECK_AT, at + RECORD_SIZE) });
    offset += storedLength;
  }
  return blocks;
}

function decodeFile(fields: unknown): ReleasedFile | undefined {
  const { archive, archiveSize, size, sha256, offset, blocks: records } = isFields(fields) ? fields : ({} as Fields);
  if (!matches(archive, /^[^/\\\p{Cc}\p{Cs}]+\.(?:zip|tar\.gz)$/u) || !matches(sha256, /^[\da-f]{64}$/))
    return undefined;
  if (!isCount(archiveSize) || !isCount(size) || !isCount(offset) || typeof records !== 'string') return undefined;
  const blocks = decodeBlocks(Buffer.from(records, 'base64'), offset);
  const fits = (block: ListedBlock): boolean =>
    block.length > 0 && block.length <= LARGEST_BLOCK && block.offset + block.storedLength <= archiveSize;
  const isWhole = size > 0 && blocks.reduce((sum, { length }) => sum + length, 0) === size;
  return isWhole && blocks.every(fits) ? { archive, archiveSize, size, sha256, blocks } : undefined;
}

function parse(bytes: Buffer): { fields: Fields; message: Buffer; signature: Buffer } | undefined {
  try {
    const { signature, ...fields } = JSON.parse(decodeText(bytes));
    if (!isCount(fields.format)) return undefined;
    return { fields, message: signedMessage(fields), signature: Buffer.from(String(signature), 'base64') };
  } catch {
    return undefined;
  }
}

/** Nothing but the format is looked at until the signature has passed. */
export function readList(bytes: Buffer, publicKey: Buffer, label: string): ReleaseList {
  const parsed = parse(bytes);
  if (!parsed) throw damagedRelease(label, 'is not a list of boxpack release');
  const { format, name, version, targets } = parsed.fields;
  if (format !== FORMAT) {
    const mend = 'Install the new version of the app by hand';
    throw boxError('ERR_RELEASE_VERSION', `${quote(label)} has format ${format}, which this app cannot read. ${mend}.`);
  }
  if (!isSignedBy(publicKey, parsed.message, parsed.signature)) {
    throw boxError(
      'ERR_RELEASE_SIGNATURE',
      `${quote(label)} is not signed by ${fingerprint(publicKey)}, or has been changed. Check the address and the key.`,
    );
  }
  const files = Object.entries(isFields(targets) ? targets : {}).map(([target, each]) => [target, decodeFile(each)]);
  if (typeof name !== 'string' || !isVersion(version) || files.length === 0 || files.some(([, file]) => !file))
    throw damagedRelease(label, 'is signed, but malformed');
  return { name, version, targets: new Map(files as [string, ReleasedFile][]) };
}
