// Installed packages in a tree: each real folder once, in its own place, and each link to one as a link.
import { join } from 'node:path';
import { isAtOrIn, joinPath, lastPartOf, parentOf } from '../../../runtime/box/path.js';
import { checkPathLimits } from '../../../runtime/payload/limits.js';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import { foldersUpFrom, installedPackage, type Package } from '../../scan/packages.js';
import { namesIn } from './module-folders.js';
import { type Anchor, type Shape, shapeOf } from './shape.js';

/** A package under the name by which it is asked for. */
export type Dependency = [name: string, dependency: Package];

export interface Layout {
  /** The package in each folder of the tree. */
  packages: Map<string, Package>;
  /** The folder that each link in a node_modules leads to. */
  links: Map<string, string>;
  shape: Shape;
}

export interface Wanted {
  /** The real folder that is the top of the tree. */
  top: string;
  /** The package that starts. No link leads to it unless it is also among the roots, or needed by one. */
  app?: Package;
  roots: Package[];
  needsOf(item: Package): Dependency[];
  /** Real folders, besides those of the packages, whose node_modules Node searches. */
  searched?: string[];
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

/** By real folder. */
export function withAllNeeded(roots: Package[], needsOf: Wanted['needsOf']): Map<string, Package> {
  const all = new Map(roots.map((item) => [item.dir, item]));
  for (const item of all.values())
    for (const [, each] of needsOf(item)) if (!all.has(each.dir)) all.set(each.dir, each);
  return all;
}

/** Each real node_modules that Node searches from these folders, by the anchor that the search starts below. */
function searchesFrom(dirs: string[], shape: Shape): Map<string, Set<string>> {
  const searches = new Map<string, Set<string>>();
  for (const dir of dirs) {
    const anchor = (shape.anchorOf(dir) as Anchor).dir;
    const searched = searches.get(anchor) ?? new Set();
    for (const folder of foldersUpFrom(dir)) searched.add(join(folder, 'node_modules'));
    searches.set(anchor, searched);
  }
  return searches;
}

/**
 * The links by which Node's search finds in the tree what it finds on disk. Those below an anchor are the disk's own.
 * What the search finds above an anchor is linked from the anchor's node_modules, unless a nearer package has its name.
 */
function linksFor(dirs: string[], shape: Shape, isPacked: (dir: string) => boolean): Map<string, string> {
  const links = new Map<string, string>();
  const taken = new Set<string>();
  for (const [anchor, searched] of searchesFrom(dirs, shape)) {
    const top = shape.placeOf(anchor);
    const outermost = lastPartOf(top) === 'node_modules' ? top : joinPath(top, 'node_modules');
    for (const modules of [...searched].sort((a, b) => b.length - a.length)) {
      const isBelow = isAtOrBelow(modules, anchor);
      const holder = isBelow ? shape.placeOf(modules) : outermost;
      for (const [name, dir] of namesIn(modules)) {
        const path = `${holder}/${name.normalize('NFC')}`;
        const isFree = !taken.has(path) && !links.has(parentOf(path));
        const target = isPacked(dir) && isFree ? shape.placeOf(dir) : path;
        if (target !== path && (isBelow || !isAtOrIn(path, target))) links.set(path, target);
        taken.add(path);
      }
    }
  }
  return links;
}

export function layOut({ top, app, roots, needsOf, searched = [] }: Wanted): Layout {
  const needed = withAllNeeded(roots, needsOf);
  const all = [...(app ? [app] : []), ...[...needed.values()].filter(({ dir }) => dir !== app?.dir)];
  const shape = shapeOf(top, all);
  const packages = new Map(all.map((item) => [shape.placeOf(item.dir), item]));
  for (const folder of packages.keys()) checkPathLimits(folder);
  const links = linksFor([top, ...searched, ...all.map(({ dir }) => dir)], shape, (dir) => needed.has(dir));
  return { packages, links, shape };
}

/** Lets a package be found by its name from the top of the tree, unless another is. */
export function linkFromTop({ packages, links, shape }: Layout, { name, dir }: Package): void {
  const path = `node_modules/${name}`;
  if (/^(?:@[\w.-]+\/)?\w[\w.-]*$/.test(name) && !packages.has(path) && !links.has(path))
    links.set(path, shape.placeOf(dir));
}
