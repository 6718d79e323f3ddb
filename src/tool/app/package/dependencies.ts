// Which installed packages go into a package's executable: what it declares for production, and what its code reaches.

import { dirname, join } from 'node:path';
import { packageRoot } from '../../../runtime/find/places.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import {
  installedPackage,
  isInstalled,
  type Package,
  packageOf,
  projectFolderOf,
  readManifest,
} from '../../scan/packages.js';
import { remembering } from '../installed/files.js';
import { type Dependency, dependenciesOf } from '../installed/layout.js';
import { packagesIn } from '../installed/module-folders.js';
import { isRuntimeAlone, RUNTIME_DEPENDENCY } from './box-runtime.js';
import { leavesTrace, pathsIn, type Reach } from './reach.js';

/** The names of the development dependencies of the project that a package is, or is installed in. */
export function toolsOf({ dir, manifest }: Package): Set<string> {
  const project = isInstalled(dir) ? readManifest(projectFolderOf(dir)) : manifest;
  return new Set(Object.keys(project?.devDependencies ?? {}).filter((name) => !project?.dependencies?.[name]));
}

/** Throws for a dependency that is imported and not installed, and gives warnings for the others. */
export function checkInstalled({ dir, manifest }: Package, { missing, traced }: Reach): string[] {
  // A tracer leaves out the dependencies that were bundled, or are not used.
  if (traced.some((folder) => isAtOrBelow(dir, folder))) return [];
  const names = Object.keys(manifest.dependencies ?? {}).filter((name) => !manifest.optionalDependencies?.[name]);
  const absent = names.filter((name) => !installedPackage(name, dir));
  const say = (name: string): string =>
    `${quote(name)} is a dependency in package.json, but is not installed. Run npm install, or the like.`;
  const needed = absent.find((name) => missing.has(name) || absent.length === names.length);
  if (needed !== undefined) throw boxError('ERR_DEPENDENCY', say(needed));
  return absent.map(say);
}

/** What a package needs at run time. An optional peer that the project has only as a tool is none of it. */
export function needsIn(reach: Reach, tools: ReadonlySet<string>): (item: Package) => Dependency[] {
  return remembering((item) => {
    const { dependencies, optionalDependencies, peerDependenciesMeta } = item.manifest;
    const used = reach.uses.get(item.dir) ?? new Map<string, Package>();
    const isTool = (name: string): boolean =>
      tools.has(name) &&
      !!peerDependenciesMeta?.[name]?.optional &&
      !(dependencies?.[name] ?? optionalDependencies?.[name]);
    const isWanted = isRuntimeAlone(item, reach)
      ? (name: string) => name === RUNTIME_DEPENDENCY
      : (name: string) => !isTool(name);
    const declared = dependenciesOf(item, reach.installed).filter(
      ([name, { dir }]) => isWanted(name) && !leavesTrace(reach, item.dir, dir),
    );
    return [...new Map([...declared, ...used])].sort(([a], [b]) => (a < b ? -1 : 1));
  });
}

/** The packages that the app's own code asks for. `starts` are the files that Node is given, wherever they lie. */
export function rootsOf(
  app: Package,
  reach: Reach,
  starts: string[],
  external: readonly string[],
  needsOf: (item: Package) => Dependency[],
): Package[] {
  const named = external.map((name) => {
    const item = installedPackage(name, app.dir);
    if (item) return item;
    throw boxError(
      'ERR_DEPENDENCY',
      `${quote(name)} is named by --external, but is not installed. Install it, or check the name.`,
    );
  });
  const started = starts.filter((file) => pathsIn(app, [file]).length === 0).flatMap((file) => packageOf(file) ?? []);
  const folders = new Set(pathsIn(app, reach.files).map((path) => dirname(join(app.dir, path))));
  const inner = [...new Set([...folders].sort().map(packageRoot))].filter(
    (dir) => dir !== app.dir && isAtOrBelow(dir, app.dir),
  );
  const declaring = [app, ...inner.map((dir) => ({ name: '', dir, manifest: readManifest(dir) ?? {} }))];
  return [
    ...declaring.flatMap(needsOf).map(([, item]) => item),
    ...named,
    ...started,
    ...[...reach.uses.values()].flatMap((used) => [...used.values()]),
    ...reach.traced.flatMap((dir) => packagesIn(join(dir, 'node_modules'))),
  ];
}
