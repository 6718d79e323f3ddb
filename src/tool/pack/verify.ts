import { openPacked } from '../../runtime/find/open-executable.js';
import { checkFile, passes } from '../../runtime/payload/checks.js';
import { damaged } from '../../runtime/payload/damage.js';
import type { TreeSummary } from '../../runtime/payload/lookup.js';
import type { PackedFile } from '../../runtime/payload/packed-file.js';
import { isOwnTree, type Payload } from '../../runtime/payload/payload.js';
import { checkSignature, fingerprint, type Pem } from '../../runtime/payload/signature.js';
import { piecesOf } from '../../runtime/payload/stored.js';
import type { Format } from '../../runtime/payload/trailer.js';
import { codeOf, quote } from '../../runtime/system/errors.js';
import { checkOptionNames } from '../../runtime/system/options.js';
import { isBodyIntact, type ListedFile, packedFiles } from './write/packed-files.js';

export interface VerifyOptions {
  exec: string;
  /** In PEM. The payload then has to be signed by this key. */
  publicKey?: Pem | undefined;
}

export interface VerifyResult {
  format: Format;
  boxes: TreeSummary[];
  /** The fingerprint of the key that signed the payload. Only `publicKey` shows that it is the right one. */
  signer: string | undefined;
}

const NAMED_FILES = 20;

/** The fingerprint of a payload's signer, once its signature has been checked. */
export function signerFingerprint({ trailer, bytes }: Payload): string | undefined {
  if (!trailer.signed) return undefined;
  checkSignature(trailer, trailer.signed.publicKey, bytes.label);
  return fingerprint(trailer.signed.publicKey);
}

function isIntact(file: PackedFile): boolean {
  try {
    return passes(checkFile(file));
  } catch (error) {
    if (codeOf(error) === 'ERR_PAYLOAD_DAMAGED') return false;
    throw error;
  }
}

/** Content that is listed twice would let a small payload claim any size. */
function findOverlap(files: ListedFile[]): ListedFile | undefined {
  let last = { offset: -1, end: 0, used: 0 };
  return files.find(({ file }) =>
    piecesOf(file).some(({ offset, storedLength, plainLength, skip }) => {
      const overlaps = offset === last.offset ? skip < last.used : offset < last.end;
      last = { offset, end: offset + storedLength, used: skip + Math.min(file.size, plainLength) };
      return overlaps;
    }),
  );
}

/** Checks every file, and every byte between them. */
export function verifyContent(payload: Payload): ListedFile[] {
  const { label } = payload.bytes;
  const describe = ({ tree, path }: ListedFile): string => `${quote(path)} in box ${quote(tree)}`;
  const files = packedFiles(payload);
  const overlap = findOverlap(files);
  if (overlap) throw damaged(label, `${describe(overlap)} overlaps another file`);
  const bad = files.filter(({ file }) => !isIntact(file));
  if (bad.length > 0) {
    const more = bad.length > NAMED_FILES ? ` and ${bad.length - NAMED_FILES} more` : '';
    throw damaged(label, `the hash does not match for ${bad.slice(0, NAMED_FILES).map(describe).join(', ')}${more}`);
  }
  if (!isBodyIntact(payload))
    throw damaged(label, "the archive's own records have changed, though every file is whole");
  return files;
}

export async function verifyPayload(payload: Payload): Promise<VerifyResult> {
  const { format } = payload.trailer;
  const signer = signerFingerprint(payload);
  const files = verifyContent(payload);
  if (format === 'zip') await (await import('./verify-zip.js')).verifyZip(payload, files);
  return { format, boxes: payload.trees.filter(({ name }) => !isOwnTree(name)), signer };
}

/** Checks every byte of an executable's payload. Rejects with a coded error that names the damaged files. */
export async function verify(options: VerifyOptions): Promise<VerifyResult> {
  checkOptionNames('verify', options, ['exec', 'publicKey']);
  const { file, payload } = openPacked(options.exec, options.publicKey);
  try {
    return await verifyPayload(payload);
  } finally {
    file.close();
  }
}
