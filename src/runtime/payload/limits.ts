import { type BoxError, boxError, quote } from '../system/errors.js';

/** Files and folders in one payload. */
export const MAX_ENTRIES = 2_000_000;
const MAX_PATH_BYTES = 4096;
export const MAX_DEPTH = 256;
/** 256 GiB. */
export const MAX_FILE_SIZE = 2 ** 38;
/** The most that a reader inflates at once. An index page that lists the chunks of the largest file fits. */
export const MAX_BLOCK_SIZE = 2 ** 24;

export const pastLimit = (what: string): BoxError => boxError('ERR_PAYLOAD_LIMIT', `${what}. Split it to pack it.`);

export function checkPathLimits(path: string): void {
  if (path.length > MAX_DEPTH && (Buffer.byteLength(path) > MAX_PATH_BYTES || path.split('/').length > MAX_DEPTH + 1)) {
    throw pastLimit(`${quote(path)} has over 4096 bytes or 256 folders`);
  }
}
