// Which source file a bare specifier means, where that file could pass findBox or a constant on.
import { dirname, join } from 'node:path';
import { createPathsMatcher, getTsconfig } from 'get-tsconfig';
import { type PathConditions, type PathConditionsMap, resolveExports, resolveImports } from 'resolve-pkg-maps';
import { packageRoot } from '../../runtime/find/places.js';
import { installedPackage, isInstalled, readManifest, usesBoxpack } from './packages.js';
import { resolveSource } from './resolve-source.js';

export type ResolveImport = (specifier: string, importer: string) => string | undefined;

const CONDITIONS = ['node', 'import', 'require'];

function candidates(specifier: string, folder: string, tsconfigs: Map<string, unknown>): string[] {
  const tsconfig = isInstalled(folder) ? null : getTsconfig(folder, 'tsconfig.json', tsconfigs);
  const aliased = (tsconfig && createPathsMatcher(tsconfig)?.(specifier)) ?? [];
  if (aliased.some(resolveSource)) return aliased;
  if (specifier.startsWith('#')) {
    const root = packageRoot(folder);
    const imports = readManifest(root)?.imports as PathConditionsMap;
    return resolveImports(imports, specifier, CONDITIONS).map((path) => join(root, path));
  }
  const [, name = '', subpath = ''] = /^((?:@[^/]+\/)?[^/]+)\/?(.*)/.exec(specifier) ?? [];
  const found = installedPackage(name, folder);
  // Of the packages from a registry, only those that use boxpack are worth parsing.
  if (!found || (isInstalled(found.dir) && !usesBoxpack(found))) return [];
  const { exports, main = '' } = found.manifest;
  const paths = exports ? resolveExports(exports as PathConditions, subpath, CONDITIONS) : [subpath || main];
  return paths.map((path) => join(found.dir, path));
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
