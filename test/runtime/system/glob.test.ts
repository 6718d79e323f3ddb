import { expect, it } from 'vitest';
import { globMatcher } from '../../../src/runtime/system/glob.js';

it.each([
  ['.env', ['.env', 'x/.env'], ['a.env']],
  ['(internal)', ['(internal)/secret.txt'], ['internal/a']],
  ['prices (old).csv', ['prices (old).csv'], ['prices old.csv']],
  ['[!a].txt', ['b.txt', '!.txt'], ['a.txt']],
  ['pages/[id]', ['pages/[id]/a', 'pages/i'], ['pages/id']],
  ['+(a|b).js', ['a.js', 'x/abba.js'], ['c.js', '.js']],
  ['/!(a).js', ['b.js', 'aa.js'], ['a.js']],
  ['*.!(js|{c,m}js)', ['a.css', 'a.json'], ['a.js', 'a.mjs', 'a']],
  ['a?(b)*(c)@(d|e)', ['ad', 'abcce'], ['abbd', 'a']],
  ['v{8..11}{a..b}', ['v8a', 'v10b'], ['v7a', 'v8c']],
  ['{a}*', ['{a}b'], ['ab']],
  ['a{b', ['a{b'], ['ab']],
  ['+(a*', ['+(ab'], ['a']],
  ['build/', ['build/', 'x/build/a'], ['build']],
  ['a/*', ['a/b', 'a/b/c'], ['a', 'a/']],
  ['*.{js,mjs}', ['a.js', 'x/.b.mjs', 'line\nbreak.js'], ['a.json']],
  ['img/*.png', ['img/a.png'], ['x/img/a.png', 'img/x/a.png']],
  ['img/**/*.png', ['img/a.png', 'img/x/y/a.png'], ['imgs/a.png']],
  ['**/vendor/**', ['vendor/a', 'x/vendor/y/a'], ['vendor', 'my-vendor/a']],
  ['{a/**,b}/c', ['a/x/y/c', 'b/c'], ['b/x/c']],
  ['vendor/', ['vendor/a', 'x/vendor/y/a'], ['vendors/a']],
  ['./index.html', ['index.html'], ['docs/index.html']],
  ['a**b', ['ab', 'axb'], ['a/b']],
  ['v?[0-9][!x]', ['v\u{1f600}1y'], ['v/1y', 'va1x', 'va1/']],
  ['(a+b)$|^,}[', ['(a+b)$|^,}['], ['aab']],
  ['cafe\u0301\\x', ['caf\u00e9/x'], ['cafe/x']],
])('matches %j as a glob', (pattern, matching, others) => {
  expect([...matching, ...others].filter(globMatcher([pattern]))).toEqual(matching);
});

it('refuses a glob that is malformed', () => {
  for (const pattern of ['*.{js', '[z-a]', '!*.map'])
    expect(() => globMatcher([pattern])).toThrow(`'${pattern}' is not a glob`);
});
