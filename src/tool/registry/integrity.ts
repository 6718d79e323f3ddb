// The hashes of a lock file, such as `sha512-BASE64`. There may be several, of which the strongest kind counts.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';

const STRONGEST_FIRST = ['sha512', 'sha384', 'sha256', 'sha1'];

/** The file's own hash, if that is not among those that are expected. */
export function differingHash(file: string, integrity: string): string | undefined {
  const expected = integrity.split(/\s+/).map((hash) => hash.replace(/\?.*/, ''));
  const kind = STRONGEST_FIRST.find((each) => expected.some((hash) => hash.startsWith(`${each}-`))) ?? 'sha512';
  const actual = `${kind}-${createHash(kind).update(readFileSync(file)).digest('base64')}`;
  return expected.includes(actual) ? undefined : actual;
}
