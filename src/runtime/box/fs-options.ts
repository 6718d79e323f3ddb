// The options of node:fs. One that a box cannot honour is refused if it would change the result, and else ignored.
import { type BoxError, boxError, quote } from '../system/errors.js';

export const unsupported = (option: string, value: unknown): BoxError =>
  boxError('EINVAL', `A box does not support ${option}: ${quote(String(value))}. Leave it out.`);

/** Options may be an object, the name of an encoding, or null. */
export function optionsOf<Options extends object>(given: Options | string | null | undefined): Partial<Options> {
  return (typeof given === 'string' ? { encoding: given } : (given ?? {})) as Partial<Options>;
}

/** As `optionsOf`, for a call that opens a file to read it. */
export function readOptionsOf<Options extends object>(given: Options | string | null | undefined): Partial<Options> {
  const options = optionsOf(given);
  const { flag, flags = flag, fd } = options as Record<string, unknown>;
  // These would make the file, or empty it.
  if (typeof flags === 'string' && /[aw]/.test(flags)) throw unsupported('flag', flags);
  if (fd !== undefined && fd !== null) throw unsupported('fd', fd);
  return options;
}
