// A specifier such as `./words/${name}` may mean many files. All of them are bundled, under each name that finds them.

import { dirname, posix, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { literal } from '../../../../runtime/system/glob.js';
import { knownStart } from '../../../scan/known-paths.js';

/** In the order in which Node, and then tsc, would try them. */
const ENDINGS = ['.js', '.json', '.node', '.ts', '.tsx', '.jsx', '.cjs', '.mjs', '.cts', '.mts'];

export function isPattern(parts: (string | undefined)[]): boolean {
  return parts.includes(undefined) && /^\.\.?\//.test(knownStart(parts));
}

/** The ways to name a file, the surest first. */
function spellingsOf(path: string): string[] {
  const bare = path.replace(/\.\w+$/, '');
  return [
    path,
    path.replace(/\.([cm]?)tsx?$/, '.$1js'),
    bare,
    ...(bare.endsWith('/index') ? [posix.dirname(bare)] : []),
  ];
}

/** For each normal specifier that a pattern in `file` can give, the specifier of the file that it means. */
export function expandPattern(parts: (string | undefined)[], file: string): Map<string, string> {
  const start = knownStart(parts);
  const folder = start.slice(0, start.lastIndexOf('/') + 1);
  const source = parts.map((part) => (part === undefined ? '.*' : literal(part))).join('');
  const pattern = new RegExp(`^${source}$`, 's');
  const ignore = ['**/node_modules/**', '**/*.d.{ts,mts,cts}'];
  // As in esbuild, what is unknown may hold a slash only where it begins a part.
  const found = globSync(`${start === folder ? '**/*' : '{*,*/index}'}{${ENDINGS.join(',')}}`, {
    cwd: resolve(dirname(file), folder),
    ignore,
  });
  const rank = (path: string): number => ENDINGS.indexOf(posix.extname(path));
  const paths = found
    .sort()
    .sort((a, b) => rank(a) - rank(b))
    .map((path) => folder + path);
  const meanings = new Map<string, string>();
  for (const way of [0, 1, 2, 3]) {
    for (const path of paths) {
      const spelling = spellingsOf(path)[way];
      const key = spelling !== undefined && pattern.test(spelling) ? posix.normalize(spelling) : undefined;
      if (key !== undefined && !meanings.has(key)) meanings.set(key, path);
    }
  }
  return meanings;
}
