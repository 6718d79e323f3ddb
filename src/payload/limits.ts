import { type BoxError, boxError, quote } from '../box/errors.js';

/** Files and folders in one payload. */
export const MAX_ENTRIES = 2_000_000;
export const MAX_PATH_BYTES = 4096;
export const MAX_DEPTH = 256;
export const MAX_FILE_SIZE = 2 ** 38;
/** The most that a reader inflates at once. An index page that lists the chunks of the largest file fits. */
export const MAX_BLOCK_SIZE = 2 ** 24;

export function pastLimit(what: string): BoxError {
  return boxError('ERR_PAYLOAD_LIMIT', `${what}, which is past the limits of a payload. Pack less, or split it.`);
}

export function checkPathLimits(path: string): void {
  if (path.length <= MAX_DEPTH) return;
  const start = quote(`${path.slice(0, 80)}...`);
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) throw pastLimit(`${start} is longer than ${MAX_PATH_BYTES} bytes`);
  if (path.split('/').length > MAX_DEPTH + 1) throw pastLimit(`${start} is more than ${MAX_DEPTH} folders deep`);
}
