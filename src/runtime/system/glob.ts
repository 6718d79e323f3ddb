// Globs over box paths, for the runtime, which has no dependencies.
import { boxError, quote } from './errors.js';

/** A class, a `**` that is a whole part (with its slash, if any), or any one character. */
const TOKEN = /(\[[!^]?[^\]/]+\])|(?<=^|[/{,])(\*\*(?:\/|(?=$|[,}])))|\*+|./gsu;

function sourceOf(glob: string): string {
  let depth = 0;
  return glob.replace(TOKEN, (token: string, set?: string, globstar?: string) => {
    if (set) return `(?!/)${set.replace(/^\[!/, '[^')}`;
    if (globstar) return globstar === '**/' ? '(?:[^/]+/)*' : '.+';
    if (token.startsWith('*')) return '[^/]*';
    if (token === '?') return '[^/]';
    if (token === ',' && depth > 0) return '|';
    if (token === '{' || (token === '}' && depth > 0)) {
      depth += token === '{' ? 1 : -1;
      return token === '{' ? '(?:' : ')';
    }
    return token.replace(/[$()+.[\]^|}]/, '\\$&');
  });
}

function compile(pattern: string): RegExp {
  if (pattern.startsWith('!')) throw boxError('EINVAL', `${quote(pattern)} is not a glob. In place of !, use ignore.`);
  const glob = pattern.normalize('NFC').replaceAll('\\', '/').replace(/\/+$/, '');
  const start = glob.includes('/') ? '^' : '(?:^|/)';
  const isExtension = /^\.[^/]+$/.test(glob);
  try {
    return new RegExp(`${start}${sourceOf(isExtension ? `*${glob}` : glob.replace(/^\.?\//, ''))}(?:/|$)`, 'su');
  } catch (error) {
    throw boxError('EINVAL', `${quote(pattern)} is not a glob. Close each { and put each [a-z] in order.`, error);
  }
}

/**
 * Tests whether a normal box path, or a folder above it, matches one of the patterns. A pattern without a slash
 * matches at any depth, and `.css` is short for `*.css`.
 */
export function globMatcher(patterns: readonly string[]): (path: string) => boolean {
  const expressions = patterns.map(compile);
  return (path) => expressions.some((expression) => expression.test(path));
}
