// Which of the two ways a build goes.
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { packageRoot } from '../../runtime/find/places.js';
import { boxError } from '../../runtime/system/errors.js';
import { optionError } from '../../runtime/system/options.js';
import { resolveSource } from '../scan/resolve-source.js';
import { BUNDLE_OPTIONS, type BuildOptions, PACKAGE_OPTIONS } from './options.js';
import type { AppSource } from './source.js';

/** The folder of the package to build, or undefined for a bundle. A folder with an index file stands for that file. */
export function packageFolder({ entry, package: folder }: Pick<BuildOptions, 'entry' | 'package'>): string | undefined {
  if (folder !== undefined || entry === undefined) return folder ?? packageRoot(process.cwd());
  if (basename(String(entry)) === 'package.json' && existsSync(entry)) return dirname(entry);
  const isPackage =
    typeof entry === 'string' && !resolveSource(resolve(entry)) && existsSync(join(entry, 'package.json'));
  return isPackage ? entry : undefined;
}

function checkTypes(options: BuildOptions): void {
  for (const name of ['out', 'package', 'bin'] as const) {
    const value: unknown = options[name];
    if (value !== undefined && (typeof value !== 'string' || value === ''))
      throw optionError('build', name, 'text that is not empty');
  }
  if (options.add !== undefined && !Array.isArray(options.add)) throw optionError('build', 'add', 'a list of paths');
}

/** Each way is loaded only when it is taken: a package needs no bundler. */
export async function chooseSource(options: BuildOptions): Promise<AppSource> {
  checkTypes(options);
  const folder = packageFolder(options);
  if (folder === undefined) {
    const misplaced = PACKAGE_OPTIONS.find((name) => options[name] !== undefined);
    if (misplaced)
      throw boxError(
        'ERR_USAGE',
        `--${misplaced} is for a package, and this is a bundle. Add --package . or leave it out.`,
      );
    return (await import('./bundle-source.js')).bundleSource(options);
  }
  const misplaced = BUNDLE_OPTIONS.find(
    (name) => options[name] === true || Object.keys(options[name] ?? {}).length > 0,
  );
  if (misplaced) {
    throw boxError(
      'ERR_USAGE',
      `--${misplaced} is for a bundle, and a package ships its files as they are. Leave it out, or bundle a file: boxpack build ENTRY --out FILE`,
    );
  }
  const namesThePackage = options.package === undefined || resolve(options.entry ?? folder) === resolve(folder);
  const entry = namesThePackage ? undefined : options.entry;
  return (await import('./package-source.js')).packageSource(folder, { ...options, entry });
}
