// Where fetched packages go in a tree: beside the package that wants them, as an install has them. They stay beside
// one another, since an addon may find its library by a relative path.
import { posix } from 'node:path';
import type { Package } from '../../../scan/packages.js';
import { type Fetched, withNeeds } from './optional.js';

type Layout = Map<string, Package>;

const folderOf = (parent: string, name: string): string => posix.join(parent, 'node_modules', name);

/** What Node's search finds from a folder. */
function found(layout: Layout, from: string, name: string): Package | undefined {
  const above = from.replace(/\/?[^/]*$/, '');
  return layout.get(folderOf(from, name)) ?? (from === '' ? undefined : found(layout, above, name));
}

const isSame = (one: Package, other: Package): boolean =>
  one.name === other.name && one.manifest.version === other.manifest.version;

/** Whether putting it there would neither hide another version, nor be hidden by one. */
function isFree(layout: Layout, from: string, { name, item }: Fetched): boolean {
  return isSame(found(layout, from, name) ?? item, item);
}

function placeIn(layout: Layout, parent: string, group: Fetched[]): void {
  for (const { name, item } of group) layout.set(folderOf(parent, name), item);
  for (const { name, needs } of group) {
    const folder = folderOf(parent, name);
    const beside = needs.filter((each) => isFree(layout, folder, each));
    placeIn(
      layout,
      folder,
      needs.filter((each) => !beside.includes(each)),
    );
    placeIn(layout, parent, beside);
  }
}

/** Adds to `layout` what was fetched for the package in `folder`. Where another version is in the way, they go inside it. */
export function placeFetched(layout: Layout, folder: string, fetched: Fetched[]): void {
  const holder = /^(?:(.*)\/)?node_modules\/(?:@[^/]+\/)?[^/]+$/.exec(folder);
  const isBeside = holder && withNeeds(fetched).every((each) => isFree(layout, folder, each));
  placeIn(layout, isBeside ? (holder[1] ?? '') : folder, fetched);
}
