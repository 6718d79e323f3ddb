// A request is a POST with two headers: its claim, as JSON in base64url, and a signature over that text.
// The claim holds the body's digest, so the signature can be checked before the body is read.

import { isSignedBy } from '../payload/signature.js';
import type { Signer } from '../payload/trailer.js';
import { type BoxError, boxError } from '../system/errors.js';

const PROTOCOL_VERSION = 1;
export const CLAIM_HEADER = 'boxpack-claim';
export const SIGNATURE_HEADER = 'boxpack-signature';
/** Of requests and answers alike. No body parser takes it by default, and no other server answers with it. */
export const MEDIA_TYPE = 'application/vnd.boxpack.update';

/** The key also signs payloads, under another prefix. */
const SIGNED_PREFIX = 'boxpack update request\0';

export interface Upload {
  /** The length of the body, and its SHA-256 in hex. */
  size: number;
  sha256: string;
  /** The length of the update file that the body expands to. */
  storedSize: number;
}

export type Action = { action: 'list' } | { action: 'reset' } | ({ action: 'update' } & Upload);

export type Claim = Action & {
  box: string;
  /** As the server last gave it. It names one state of one store, and no state has it twice. */
  challenge: string;
};

const STATUSES = {
  ERR_UPDATE_INVALID: 400,
  ERR_UPDATE_VERSION: 400,
  ERR_UPDATE_SIGNATURE: 403,
  ERR_UPDATE_BOX: 404,
  ERR_UPDATE_METHOD: 405,
  ERR_UPDATE_STALE: 409,
  ERR_UPDATE_LIMIT: 413,
  ERR_UPDATE_FAILED: 500,
  ERR_UPDATE_BUSY: 503,
};

/** An error that is the request's, and whose message the client may see. */
export interface Refusal extends BoxError {
  status: number;
  challenge?: string;
}

export function refusal(code: keyof typeof STATUSES, message: string): Refusal {
  return Object.assign(boxError(code, message), { status: STATUSES[code] });
}

export function isRefusal(error: unknown): error is Refusal {
  return error instanceof Error && 'status' in error && Object.hasOwn(STATUSES, (error as Refusal).code);
}

export function invalid(what: string): Refusal {
  return refusal('ERR_UPDATE_INVALID', `The update was refused: ${what}. Push again with boxpack push.`);
}

export function stale(what: string): Refusal {
  return refusal('ERR_UPDATE_STALE', `${what}, so this request changed nothing. Push again if it is still wanted.`);
}

export function checkSize({ size, storedSize }: Upload, maxBytes: number): void {
  const most = Math.max(size, storedSize);
  if (most <= maxBytes) return;
  const message = `The update takes ${most} bytes, and the server allows ${maxBytes}. Raise maxBytes, or release a new executable.`;
  throw refusal('ERR_UPDATE_LIMIT', message);
}

export function signClaim(claim: Claim, signer: Signer): Record<string, string> {
  const text = Buffer.from(JSON.stringify({ version: PROTOCOL_VERSION, ...claim })).toString('base64url');
  const signature = signer.sign(Buffer.from(SIGNED_PREFIX + text)).toString('base64url');
  return { [CLAIM_HEADER]: text, [SIGNATURE_HEADER]: signature };
}

export function isClaimSigned(text: string, signature: string, publicKey: Buffer): boolean {
  return isSignedBy(publicKey, Buffer.from(SIGNED_PREFIX + text), Buffer.from(signature, 'base64url'));
}

/** The fields of a JSON object. Anything else has none. */
export function fieldsOf(json: Buffer): Record<string, unknown> {
  try {
    return { ...JSON.parse(json.toString()) };
  } catch {
    return {};
  }
}

/** What a request says of itself, true or not. */
export function parseClaim(text: string): Claim {
  const claim = fieldsOf(Buffer.from(text, 'base64url'));
  if (typeof claim.version === 'number' && claim.version > PROTOCOL_VERSION) {
    const message = `This server speaks version ${PROTOCOL_VERSION} of the protocol. Push with an older boxpack, or upgrade the app.`;
    throw refusal('ERR_UPDATE_VERSION', message);
  }
  const isSize = (size: unknown): boolean => Number.isSafeInteger(size) && (size as number) > 0;
  const isUpload = isSize(claim.size) && isSize(claim.storedSize) && typeof claim.sha256 === 'string';
  const isAction = claim.action === 'list' || claim.action === 'reset' || (claim.action === 'update' && isUpload);
  const isBound = typeof claim.box === 'string' && typeof claim.challenge === 'string';
  if (claim.version !== PROTOCOL_VERSION || !isAction || !isBound) throw invalid('its claim is malformed');
  return claim as unknown as Claim;
}
