// Which installed packages go into a package's executable: what it declares for production, and what its code reaches.

import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { packageRoot } from '../../../runtime/find/places.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { isAtOrBelow, toPosix } from '../../../runtime/system/paths.js';
import {
  installedPackage,
  isInstalled,
  type Package,
  packageOf,
  projectFolderOf,
  readManifest,
} from '../../scan/packages.js';
import { remembering } from '../installed/files.js';
import { type Dependency, dependenciesOf, type Root } from '../installed/layout.js';
import { pathsIn, type Reach } from './reach.js';

/** The names of the development dependencies of the project that a package is, or is installed in. */
export function toolsOf({ dir, manifest }: Package): Set<string> {
  const project = isInstalled(dir) ? readManifest(projectFolderOf(dir)) : manifest;
  return new Set(Object.keys(project?.devDependencies ?? {}).filter((name) => !project?.dependencies?.[name]));
}

/** Throws for a dependency that is imported and not installed, and gives warnings for the others. */
export function checkInstalled({ dir, manifest }: Package, { missing }: Reach): string[] {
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
    // Of boxpack, an app that only reads its boxes needs no more than the table of media types.
    const isRuntimeAlone = item.name === 'boxpack' && [...used.keys()].every((name) => name === 'mrmime');
    const declared = dependenciesOf(item, reach.installed).filter(([name]) =>
      isRuntimeAlone ? name === 'mrmime' : !isTool(name),
    );
    return [...new Map([...declared, ...used])].sort(([a], [b]) => (a < b ? -1 : 1));
  });
}

/** A folder of the app with a node_modules of its own keeps what is installed there. */
function parentOf(name: string, from: string, { dir }: Package): string {
  for (let folder = from; folder !== dir; folder = dirname(folder)) {
    if (existsSync(join(folder, 'node_modules', name))) return `${toPosix(relative(dir, folder))}/`;
  }
  return '';
}

/** The packages that the app's own code asks for. `starts` are the files that Node is given, wherever they lie. */
export function rootsOf(
  app: Package,
  reach: Reach,
  starts: string[],
  external: readonly string[],
  needsOf: (item: Package) => Dependency[],
): Root[] {
  const from = (folder: string, dependencies: Iterable<Dependency>): Root[] =>
    [...dependencies].map(([name, item]) => ({ name, item, parent: parentOf(name, folder, app) }));
  const named = external.map((name): Dependency => {
    const item = installedPackage(name, app.dir);
    if (item) return [name, item];
    throw boxError(
      'ERR_DEPENDENCY',
      `${quote(name)} is named by --external, but is not installed. Install it, or check the name.`,
    );
  });
  const started = starts.filter((file) => pathsIn(app, [file]).length === 0).flatMap((file) => packageOf(file) ?? []);
  const folders = [...new Set(pathsIn(app, reach.files).map((path) => dirname(join(app.dir, path))))].sort();
  const inner = [...new Set(folders.map(packageRoot))].filter((dir) => dir !== app.dir && isAtOrBelow(dir, app.dir));
  return [
    ...from(app.dir, [...needsOf(app), ...named, ...started.map((item): Dependency => [item.name, item])]),
    ...inner.flatMap((dir) => from(dir, needsOf({ name: '', dir, manifest: readManifest(dir) ?? {} }))),
    ...folders.flatMap((folder) =>
      from(
        folder,
        [...(reach.uses.get(folder) ?? [])].sort(([a], [b]) => (a < b ? -1 : 1)),
      ),
    ),
  ];
}
