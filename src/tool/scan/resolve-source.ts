import { join } from 'node:path';
import { statIfPresent } from '../../runtime/system/paths.js';

const ENDINGS = ['.ts', '.tsx', '.js', '.jsx', '.mts', '.cts', '.mjs', '.cjs'];

/** The source file that a path means: without its ending, as a folder, or with `.js` for a TypeScript file. */
export function resolveSource(path: string): string | undefined {
  const candidates = [
    path,
    path.replace(/\.([cm]?)js(x?)$/, '.$1ts$2'),
    path.replace(/\.js$/, '.tsx'),
    ...ENDINGS.map((ending) => path + ending),
    ...ENDINGS.map((ending) => join(path, `index${ending}`)),
  ];
  return candidates.find((candidate) => statIfPresent(candidate)?.isFile());
}
