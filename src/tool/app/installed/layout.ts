// Installed packages, laid out as a node_modules without links, whichever tool installed them.
import { join } from 'node:path';
import { checkPathLimits } from '../../../runtime/payload/limits.js';
import { installedPackage, type Package } from '../../scan/packages.js';

/** A package under the name by which it is asked for. */
export type Dependency = [name: string, dependency: Package];

/** A package that the app itself asks for, from the folder `parent`, which is `''` or ends in `/`. */
export interface Root {
  name: string;
  item: Package;
  parent: string;
}

/** The installed packages that a package declares. */
export function dependenciesOf({ dir, manifest }: Package, known?: Map<string, Package | undefined>): Dependency[] {
  const names = Object.keys({
    ...manifest.dependencies,
    ...manifest.optionalDependencies,
    ...manifest.peerDependencies,
    ...manifest.peerDependenciesMeta,
  });
  return names.sort().flatMap((name) => {
    const dependency = installedPackage(name, dir, known);
    return dependency ? [[name, dependency]] : [];
  });
}

/** The folders whose node_modules Node searches from a folder, nearest first. */
function searchedFrom(folder: string): string[] {
  const parts = folder.split('/').filter(Boolean);
  return [...parts.map((_, at) => `${parts.slice(0, parts.length - at).join('/')}/`), ''];
}

/**
 * Gives each folder of the layout its package, so that Node's search finds the right one from everywhere. A package lies
 * where npm put it, as far as `top`, the app's real folder, tells: then what is used but not declared is found as before.
 */
export function layOut(roots: Root[], needsOf: (item: Package) => Dependency[], top?: string): Map<string, Package> {
  const layout = new Map<string, Package>();
  const at = (parent: string, name: string): Package | undefined => layout.get(`${parent}node_modules/${name}`);

  function put(parent: string, name: string, item: Package): void {
    checkPathLimits(`${parent}node_modules/${name}`);
    layout.set(`${parent}node_modules/${name}`, item);
  }

  function parentFor(path: string, [name, { dir }]: Dependency): string | undefined {
    const searched = searchedFrom(path);
    const nearest = searched.findIndex((parent) => at(parent, name));
    if (at(searched[nearest] ?? '', name)?.dir === dir) return undefined;
    const free = nearest < 0 ? searched : searched.slice(0, nearest);
    const holds = (parent: string): boolean =>
      join(layout.get(parent.slice(0, -1))?.dir ?? '', 'node_modules', name) === dir;
    const isTopFree = nearest < 0 && (top === undefined || (installedPackage(name, top)?.dir ?? dir) === dir);
    return free.find(holds) ?? (isTopFree ? '' : `${path}/`);
  }

  for (const { name, item, parent } of roots) {
    // A second version of a package goes into a folder of its own.
    if (at(parent, name)?.dir !== item.dir) put(at(parent, name) ? `other-${layout.size}/` : parent, name, item);
  }
  for (const [path, item] of layout) {
    for (const dependency of needsOf(item)) {
      const parent = parentFor(path, dependency);
      if (parent !== undefined) put(parent, ...dependency);
    }
  }
  return layout;
}
