import { type BoxError, boxError, quote } from '../system/errors.js';

export const damagedHeaders = (label: string): BoxError =>
  boxError('ERR_PAYLOAD_DAMAGED', `${quote(label)} is cut short or has damaged headers. Get a fresh copy.`);
