// The one glob dialect: that of .gitignore, with braces and extglobs, and with `\` as a separator.
import { boxError, quote } from './errors.js';

/** What is left of a glob as it is read. */
interface Reader {
  rest: string;
}

/** A piece of a glob as a regular expression. `!(a)` has to know what follows it. */
type Piece = (following: string) => string;

const CLASS = /^\[([!^]?)(\]?(?:\[:\w+:\]|[^\]/])*)\]/;
const RANGE = /^\{(?:(\d+)\.\.(\d+)|([a-z])\.\.([a-z]))\}/i;
const LONGEST_RANGE = 1000;
const NAMED_CLASSES: Readonly<Record<string, string>> = {
  alnum: 'a-zA-Z0-9',
  alpha: 'a-zA-Z',
  blank: ' \\t',
  cntrl: '\\0-\\x1f\\x7f',
  digit: '0-9',
  graph: '!-~',
  lower: 'a-z',
  print: ' -~',
  punct: '!-/:-@[-`{-~',
  space: ' \\t-\\r',
  upper: 'A-Z',
  xdigit: 'a-fA-F0-9',
};

/** Text as the source of a regular expression that matches just that text. */
export const literal = (text: string): string => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');

/** Whether text has anything in it that is not a plain character. */
export const hasWildcard = (text: string): boolean => /[*?[{]|[+@!]\(/.test(text);

function take(reader: Reader, length: number): string {
  const taken = reader.rest.slice(0, length);
  reader.rest = reader.rest.slice(length);
  return taken;
}

function joined(pieces: Piece[]): Piece {
  return (following) => pieces.reduceRight((after, piece) => piece(after + following) + after, '');
}

/** `[id]` also matches itself, as frameworks name files so. */
function classSource(whole: string, negation: string, members: string): string {
  const set = members.replace(/\[:(\w+):\]|[[\]^]/g, (token, name?: string) =>
    name === undefined ? `\\${token}` : (NAMED_CLASSES[name] ?? ''),
  );
  return negation ? `[^${set}](?<!/)` : `(?:[${set}](?<!/)|${literal(whole)})`;
}

function rangeSource([, first, last, firstLetter, lastLetter]: RegExpExecArray): string {
  if (first === undefined) return `[${firstLetter}-${lastLetter}]`;
  const [low = 0, high = 0] = [Number(first), Number(last)].sort((a, b) => a - b);
  if (high - low > LONGEST_RANGE) throw new RangeError('The range is too long.');
  const width = first.startsWith('0') ? first.length : 0;
  return `(?:${Array.from({ length: high - low + 1 }, (_, at) => String(low + at).padStart(width, '0')).join('|')})`;
}

/** The choices of a group whose opening has been read, or undefined if it is never closed. */
function readChoices(reader: Reader, separator: string, close: string): Piece[] | undefined {
  const choices: Piece[] = [];
  for (;;) {
    choices.push(readSequence(reader, separator + close));
    const end = take(reader, 1);
    if (end !== separator) return end === close ? choices : undefined;
  }
}

function anyOf(choices: Piece[]): Piece {
  return (following) => `(?:${choices.map((choice) => choice(following)).join('|')})`;
}

function readBraces(reader: Reader): Piece {
  take(reader, 1);
  const choices = readChoices(reader, ',', '}');
  if (!choices) throw new SyntaxError('A brace is not closed.');
  return choices.length > 1 ? anyOf(choices) : joined([() => '\\{', ...choices, () => '\\}']);
}

function readExtglob(reader: Reader): Piece | undefined {
  const inner = { rest: reader.rest.slice(2) };
  const choices = readChoices(inner, '|', ')');
  if (!choices) return undefined;
  const kind = reader.rest[0];
  reader.rest = inner.rest;
  const group = anyOf(choices);
  if (kind === '!') return (following) => `(?!${group(following)}${following})[^/]*`;
  return (following) => group(following) + (kind === '@' ? '' : kind);
}

/** `**` crosses folders only as a whole part. */
function readStars(reader: Reader, startsPart: boolean, stops: string): string {
  const stars = take(reader, reader.rest.search(/[^*]|\*\(|$/) || 1);
  const next = reader.rest[0];
  if (!startsPart || stars.length === 1) return '[^/]*';
  if (next !== '/') return next === undefined || stops.includes(next) ? '.*' : '[^/]*';
  take(reader, 1);
  return '(?:[^/]+/)*(?=[^/])';
}

function readPlainPiece(reader: Reader, startsPart: boolean, stops: string): string {
  const range = RANGE.exec(reader.rest);
  if (range) {
    take(reader, range[0].length);
    return rangeSource(range);
  }
  const [whole, negation = '', members] = CLASS.exec(reader.rest) ?? [];
  if (whole && members) return classSource(take(reader, whole.length), negation, members);
  if (reader.rest.startsWith('*')) return readStars(reader, startsPart, stops);
  const char = take(reader, 1);
  // `a/**` takes in the folder `a/` itself, and `a/*` does not.
  if (char === '/') return /^\*\*+$/.test(reader.rest) ? '/' : '/(?=[^/])';
  return char === '?' ? '[^/]' : literal(char);
}

/** Reads up to one of the characters in `stops`, or to the end. */
function readSequence(reader: Reader, stops: string): Piece {
  const pieces: Piece[] = [];
  for (let startsPart = true; reader.rest !== '' && !stops.includes(reader.rest[0] as string); ) {
    const before = reader.rest;
    let piece = /^[?*+@!]\(/.test(before) ? readExtglob(reader) : undefined;
    if (before.startsWith('{') && !RANGE.test(before)) piece = readBraces(reader);
    if (!piece) {
      const source = readPlainPiece(reader, startsPart, stops);
      piece = () => source;
    }
    pieces.push(piece);
    startsPart = before[before.length - reader.rest.length - 1] === '/';
  }
  return joined(pieces);
}

function compile(pattern: string): RegExp {
  if (/^!(?!\()/.test(pattern)) {
    throw boxError('EINVAL', `${quote(pattern)} is not a glob. In place of '!', use exclude or ignore.`);
  }
  const spelt = pattern.normalize('NFC').replaceAll('\\', '/');
  const glob = spelt.replace(/\/+$/, '');
  const start = glob.includes('/') ? '^' : '(?:^|/)(?=[^/])';
  const end = glob === spelt ? '(?:/|$)' : '/';
  const rest = glob.replace(/^\.?\/+/, '');
  const isPlainName = !/[*?[,]|[+@!]\(|\.\./.test(rest);
  try {
    return new RegExp(start + (isPlainName ? literal(rest) : readSequence({ rest }, '')(end)) + end, 'su');
  } catch (error) {
    throw boxError('EINVAL', `${quote(pattern)} is not a glob. Close each { and put each [a-z] in order.`, error);
  }
}

/**
 * Tests whether a normal box path, or a folder above it, matches one of the globs. A folder's path may end in `/`, and
 * has to for a glob that does. A glob with a `/` before its end starts at the root, and another matches at any depth.
 */
export function globMatcher(globs: readonly string[]): (path: string) => boolean {
  if (!Array.isArray(globs) || globs.some((glob) => typeof glob !== 'string' || glob === '')) {
    throw boxError('EINVAL', "Globs must be a list such as ['*.map'], with none of them empty.");
  }
  const expressions = globs.map(compile);
  return (path) => expressions.some((expression) => expression.test(path));
}
