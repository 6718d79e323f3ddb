import { readFileSync } from 'node:fs';
import { boxError, codeOf, quote } from '../../../runtime/system/errors.js';

export function readKeyFile(path: string): Buffer {
  // The text is not repeated: it would put the key into a log.
  if (path.includes('-----BEGIN'))
    throw boxError('ERR_USAGE', '--key takes the path of a file. Put a PEM in BOXPACK_KEY.');
  try {
    return readFileSync(path);
  } catch (error) {
    const code = codeOf(error) ?? 'EIO';
    throw boxError(
      code,
      `The key ${quote(path)} cannot be read (${code}). Check the path, or run: boxpack keygen --out NAME`,
    );
  }
}

/** The key of `--key`, or else the PEM in `BOXPACK_KEY`. */
export function privateKeyFrom(path: string | undefined): Buffer | string | undefined {
  if (path !== undefined) return readKeyFile(path);
  if (process.env.BOXPACK_KEY !== '') return process.env.BOXPACK_KEY;
  // This is how a CI secret that is missing arrives, and an unsigned release is not what was meant.
  throw boxError('ERR_KEY_INVALID', 'BOXPACK_KEY is set but empty. Put the PEM of the private key in it, or unset it.');
}
