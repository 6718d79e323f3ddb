// Which of the two ways a build goes.
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { packageRoot } from '../../runtime/find/places.js';
import { boxError } from '../../runtime/system/errors.js';
import { resolveSource } from '../scan/resolve-source.js';
import type { BundleRequest } from './bundle/source.js';
import { BUNDLE_OPTIONS, type BuildOptions, PACKAGE_OPTIONS } from './options.js';
import type { PackageRequest } from './package/source.js';
import type { AppSource } from './source/source.js';

export type AppRequest = BundleRequest | PackageRequest;

/** The folder of the package to build, or undefined for a bundle. A folder with an index file stands for that file. */
export function packageFolder({ entry, package: folder }: Pick<BuildOptions, 'entry' | 'package'>): string | undefined {
  if (folder !== undefined || entry === undefined) return folder ?? packageRoot(process.cwd());
  if (basename(String(entry)) === 'package.json' && existsSync(entry)) return dirname(entry);
  const isPackage =
    typeof entry === 'string' && !resolveSource(resolve(entry)) && existsSync(join(entry, 'package.json'));
  return isPackage ? entry : undefined;
}

function bundleRequest(options: BuildOptions): BundleRequest {
  const misplaced = PACKAGE_OPTIONS.find((name) => options[name] !== undefined);
  if (misplaced) {
    throw boxError(
      'ERR_USAGE',
      `--${misplaced} is for a package, and this is a bundle. Add --package . or leave it out.`,
    );
  }
  const { entry, out, external = [], bundle = [], minify = false, define = {} } = options;
  if (out === undefined) throw boxError('EINVAL', 'build needs out, the path of the executable.');
  return { entry: entry as string, out, external, bundle, minify, define };
}

function packageRequest(folder: string, options: BuildOptions): PackageRequest {
  const misplaced = BUNDLE_OPTIONS.find(
    (name) => options[name] === true || Object.keys(options[name] ?? {}).length > 0,
  );
  if (misplaced) {
    throw boxError(
      'ERR_USAGE',
      `--${misplaced} is for a bundle, and a package ships its files as they are. Leave it out, or bundle a file: boxpack build ENTRY --out FILE`,
    );
  }
  const { out, bin, home, add = [], exclude = [], external = [], include = [], trim = false } = options;
  const namesThePackage = options.package === undefined || resolve(options.entry ?? folder) === resolve(folder);
  const entry = namesThePackage ? undefined : options.entry;
  return { folder, entry, out, bin, home, add, exclude, external, trim, hasInclude: include.length > 0 };
}

/** What the way that the options choose needs of them. An option of the other way is an error. */
export function appRequest(options: BuildOptions): AppRequest {
  const folder = packageFolder(options);
  return folder === undefined ? bundleRequest(options) : packageRequest(folder, options);
}

/** Each way is loaded only when it is taken: a package needs no bundler. */
export async function openSource(request: AppRequest): Promise<AppSource> {
  if ('folder' in request) return (await import('./package/source.js')).packageSource(request);
  return (await import('./bundle/source.js')).bundleSource(request);
}
