// Which source file a bare specifier means, where that file could pass findBox or a constant on.
import { dirname, join } from 'node:path';
import { createPathsMatcher, getTsconfig } from 'get-tsconfig';
import { type PathConditions, type PathConditionsMap, resolveExports, resolveImports } from 'resolve-pkg-maps';
import { packageRoot } from '../../runtime/find/places.js';
import { installedPackage, isInstalled, type Package, readManifest, usesBoxpack } from './packages.js';
import { resolveSource } from './resolve-source.js';

export type ResolveImport = (specifier: string, importer: string) => string | undefined;

const CONDITIONS = ['node', 'import', 'require'];

/** The paths that `subpath` of a package may mean, through its `exports`. */
export function exportedPaths({ dir, manifest }: Package, subpath: string, conditions: string[]): string[] {
  const { exports, main = '' } = manifest;
  const paths = exports
    ? resolveExports(exports as PathConditions, subpath, conditions)
    : subpath
      ? [subpath]
      : [main, ''];
  return paths.map((path) => join(dir, path));
}

/** The paths that a specifier may mean by the `imports` of package.json or, given `tsconfigs`, by their `paths`. */
export function aliasedPaths(
  specifier: string,
  folder: string,
  tsconfigs?: Map<string, unknown>,
): string[] | undefined {
  const tsconfig = !tsconfigs || isInstalled(folder) ? null : getTsconfig(folder, 'tsconfig.json', tsconfigs);
  const aliased = (tsconfig && createPathsMatcher(tsconfig)?.(specifier)) ?? [];
  if (aliased.some(resolveSource)) return aliased;
  if (!specifier.startsWith('#')) return undefined;
  const root = packageRoot(folder);
  const imports = readManifest(root)?.imports as PathConditionsMap;
  return resolveImports(imports, specifier, CONDITIONS).map((path) => join(root, path));
}

function candidates(specifier: string, folder: string, tsconfigs: Map<string, unknown>): string[] {
  const aliased = aliasedPaths(specifier, folder, tsconfigs);
  if (aliased) return aliased;
  const [, name = '', subpath = ''] = /^((?:@[^/]+\/)?[^/]+)\/?(.*)/.exec(specifier) ?? [];
  const found = installedPackage(name, folder);
  // Of the packages from a registry, only those that use boxpack are worth parsing.
  if (!found || (isInstalled(found.dir) && !usesBoxpack(found))) return [];
  return exportedPaths(found, subpath, CONDITIONS);
}

/** Follows the `paths` of tsconfig.json, the `imports` of package.json, and the packages of a workspace. */
export function createImportResolver(): ResolveImport {
  const known = new Map<string, string | undefined>();
  const tsconfigs = new Map<string, unknown>();
  return (specifier, importer) => {
    const folder = dirname(importer);
    const key = `${folder}\0${specifier}`;
    try {
      if (!known.has(key)) known.set(key, candidates(specifier, folder, tsconfigs).map(resolveSource).find(Boolean));
    } catch {
      // Settings that do not resolve it are the compiler's to report. A call through it is then warned of.
      known.set(key, undefined);
    }
    return known.get(key);
  };
}
