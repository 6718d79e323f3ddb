import { expect, it } from 'vitest';
import { shadows } from '../../../src/runtime/home/shadows.js';

const FILES = ['a/index.js', 'a/lib/index.js', 'a/words.json', 'a/tool.js', '@s/b/index.js'].map(
  (path) => `node_modules/${path}`,
);
const has = (path) => FILES.some((file) => `${file}/`.startsWith(`${path}/`));
const judged = (path) =>
  shadows(`node_modules/${path.replace(/\/$/, '')}`, path.endsWith('/'), has, (each) => FILES.includes(each));

it.each([
  'a.js',
  'a.json',
  '@s/b.node',
  'a/node_modules/@s/b/',
  'a/lib.js',
  'a/words.js',
  'a/tool',
  'a/lib/package.json',
])('an added %s would be loaded first', (path) => expect(judged(path)).toBe(true));

it.each(['c/', '.cache/', 'a/store', 'a/tool.json', 'a/tool/', 'a/node_modules/c/', 'a/lib/data.json'])(
  'an added %s would not',
  (path) => expect(judged(path)).toBe(false),
);
