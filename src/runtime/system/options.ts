// Checks on an options object, for callers whom no compiler stands behind.
import { type BoxError, boxError, quote } from './errors.js';

const KEY_PAIR = ['privateKey', 'publicKey'];

export function optionError(owner: string, option: string, expected: string): BoxError {
  return boxError('EINVAL', `The ${option} option of ${owner} must be ${expected}.`);
}

/** Refuses a misspelt option, which would otherwise be ignored in silence. */
export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw boxError('EINVAL', `The options of ${owner} must be an object with any of: ${known.join(', ')}.`);
  }
  // The pair from generateKeys may be given whole where one half is wanted.
  const isPair = KEY_PAIR.every((half) => half in options) && KEY_PAIR.some((half) => known.includes(half));
  const unknown = Object.keys(options).find((key) => !known.includes(key) && !(isPair && KEY_PAIR.includes(key)));
  if (unknown !== undefined) {
    throw boxError('EINVAL', `${owner} has no option ${quote(unknown)}. Use one of: ${known.join(', ')}.`);
  }
}

/** An option that takes one string or several. */
export function stringsOption(owner: string, option: string, value: string | readonly string[]): string[] {
  const list: unknown[] = [value].flat();
  if (list.every((each) => typeof each === 'string' && each !== '')) return list as string[];
  throw optionError(owner, option, 'a string or a list of strings, none of them empty');
}
