import { type BoxError, boxError, quote } from '../box/errors.js';

export function damaged(label: string, cause: string): BoxError {
  return boxError('ERR_PAYLOAD_DAMAGED', `${quote(label)} is damaged: ${cause}. Get a fresh copy.`);
}
