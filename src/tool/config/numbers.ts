// Where a key takes a number as well as text, a version or an id without quotes would lose digits in silence.
import { type ConfigDocument, type KeyPath, keysAt, spellingAt, valueAt, valueError } from './document.js';

/** `1e3` and `0xff` are plainly meant as numbers. `1.10`, `007` and twenty digits may not be. */
function losesDigits(spelling: string, value: number): boolean {
  const hasOuterZero = /^0\d|^\d*\.\d*0$/.test(spelling);
  const isTooLong = /^\d+$/.test(spelling) && BigInt(spelling).toString() !== String(value);
  const overflows = /^\d/.test(spelling) && !Number.isFinite(value);
  return hasOuterZero || isTooLong || overflows;
}

function check(document: ConfigDocument, path: KeyPath, asText: (spelling: string) => string): void {
  const [value, spelling] = [valueAt(document.value, path), spellingAt(document, path)];
  if (typeof value !== 'number' || typeof spelling !== 'string' || !losesDigits(spelling, value)) return;
  const mend = `Write ${asText(spelling)} to keep it as text, or ${value} if that is meant.`;
  throw valueError(document, path, `is ${spelling}, which as a number is ${value}. ${mend}`);
}

export function checkNumbers(document: ConfigDocument): void {
  check(document, ['build', 'node'], (spelling) => `"${spelling}"`);
  for (const name of keysAt(document, ['build', 'define'])) {
    // A definition is JavaScript, so text needs quotes of its own inside those of the file.
    check(document, ['build', 'define', name], (spelling) => JSON.stringify(`"${spelling}"`));
  }
}
