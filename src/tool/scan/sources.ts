import { resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { packageRoot } from '../../runtime/find/places.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { statIfPresent } from '../../runtime/system/paths.js';

const NEVER = ['**/node_modules/**', '**/*.d.{ts,mts,cts}'];
/** Output and tests, whose boxes are not the app's. Naming them with `--src` brings them in. */
const NOT_THE_APP = ['{dist,coverage,test,tests}/**', '**/__tests__/**', '**/*.{test,spec}.*'];

export function sourcesIn(folder: string, ignore: string[] = []): string[] {
  const found = globSync('**/*.{js,jsx,mjs,cjs,ts,tsx,mts,cts}', { cwd: folder, ignore: [...NEVER, ...ignore] });
  return found.sort().map((path) => resolve(folder, path));
}

/** The source files under these paths, or else those of the package that holds the working folder. */
export function sourceFiles(paths: readonly string[] = []): string[] {
  if (paths.length === 0) return sourcesIn(packageRoot(process.cwd()), NOT_THE_APP);
  return paths.flatMap((path) => {
    const stats = statIfPresent(path);
    if (!stats) throw boxError('ENOENT', `The source path ${quote(path)} does not exist. Check --src.`);
    return stats.isDirectory() ? sourcesIn(path) : [resolve(path)];
  });
}
