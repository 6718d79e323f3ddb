// Where each real folder lies in a tree. A few folders are given a place, and all below them keeps its shape.
import { realpathSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { isAtOrIn, joinPath } from '../../../runtime/box/path.js';
import { isFolder } from '../../../runtime/find/places.js';
import { isAtOrBelow, statIfPresent, toPosix } from '../../../runtime/system/paths.js';
import { isInstalled, type Package, projectFolderOf, readManifest } from '../../scan/packages.js';
import { surroundingFolder } from './workspace.js';

/** Homes keep data below these names, so they must not change. Servers refuse files below a name that begins with a dot. */
export const OUTSIDE = '_workspace';
const LINKED = '_linked';

/** A real folder, and its place in the tree. */
export interface Anchor {
  dir: string;
  folder: string;
}

export interface Shape {
  /** The nearest anchor at or above a real path. */
  anchorOf(path: string): Anchor | undefined;
  /** The place of a real path that is below an anchor. */
  placeOf(path: string): string;
}

/** A path from a real folder, as a tree spells it. */
export const pathFrom = (dir: string, path: string): string => toPosix(relative(dir, path)).normalize('NFC');

export function commonFolder(one: string, other: string): string {
  return isAtOrBelow(other, one) || dirname(one) === one ? one : commonFolder(dirname(one), other);
}

function unusedName(name: string, isTaken: (name: string) => boolean): string {
  let unused = name;
  for (let number = 2; isTaken(unused); number++) unused = `${name}-${number}`;
  return unused;
}

/**
 * `top` is the top of the tree, and the workspace around it is one folder there. A package from further away goes by its
 * name, since its path says more about this machine than about the app.
 */
export function shapeOf(top: string, packages: Package[]): Shape {
  const outside = unusedName(OUTSIDE, (name) => !!statIfPresent(join(top, name), 'lstatSync'));
  const anchors = new Map([
    [surroundingFolder(top), outside],
    [top, ''],
  ]);

  function anchorOf(path: string): Anchor | undefined {
    for (let dir = path; ; dir = dirname(dir)) {
      const folder = anchors.get(dir);
      if (folder !== undefined) return { dir, folder };
      if (dirname(dir) === dir) return undefined;
    }
  }

  function addFarPackage({ name, dir }: Package): void {
    const project = projectFolderOf(dir);
    const label = String(isInstalled(dir) ? (readManifest(project)?.name ?? 'installed') : name);
    const isTaken = (path: string): boolean => [...anchors.values()].some((each) => isAtOrIn(each, path));
    const folder = unusedName(`${outside}/${LINKED}/${label.replace(/^\W+/, '').replace(/[^\w-]/g, '+')}`, isTaken);
    if (isInstalled(dir)) anchors.set(join(project, 'node_modules'), `${folder}/node_modules`);
    else anchors.set(dir, folder);
  }

  // Some deployments keep node_modules elsewhere, and link to it.
  const modules = isFolder(join(top, 'node_modules')) ? realpathSync.native(join(top, 'node_modules')) : top;
  if (basename(modules) === 'node_modules' && !isAtOrBelow(top, modules)) anchors.set(modules, 'node_modules');
  // The boxpack that builds an app stands in for one that is not installed, and is none of the app's own code.
  const tool = packages.find(({ name, dir }) => name === 'boxpack' && !isAtOrBelow(top, dir));
  if (tool && !isAtOrBelow(tool.dir, top) && !(isInstalled(tool.dir) && anchorOf(tool.dir)))
    anchors.set(tool.dir, 'node_modules/boxpack');
  for (const item of [...packages].sort((a, b) => (a.dir < b.dir ? -1 : 1)))
    if (!anchorOf(item.dir)) addFarPackage(item);

  return {
    anchorOf,
    placeOf(path) {
      const { dir, folder } = anchorOf(path) as Anchor;
      return joinPath(folder, pathFrom(dir, path));
    },
  };
}
