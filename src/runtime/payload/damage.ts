import { type BoxError, boxError, quote } from '../system/errors.js';

export const damaged = (label: string, cause: string): BoxError =>
  boxError('ERR_PAYLOAD_DAMAGED', `${quote(label)} is damaged: ${cause}. Get a fresh copy.`);
