// The packages that an install on the target would have had: those of this install that fit, and those that are fetched.
import { installedPackage, isInstalled, type Manifest, type Package, readManifest } from '../../../scan/packages.js';
import type { Fetching } from './fetching.js';
import { isFor, isLimited, type Limits, type Machine, type Platform } from './machine.js';
import { withLibc } from './names.js';
import { allInOrder, fetchNeeds, type Optional, type Outcome, openNeeds, optionalNames, remarkOn } from './optional.js';
import { placeFetched } from './placing.js';

export interface Target {
  machine: Machine;
  host: Platform;
  /** Undefined where nothing may be downloaded. */
  fetching: (() => Promise<Fetching>) | undefined;
}

/** The optional dependencies of a package that are each for some platforms. */
export interface Builds {
  installed: Optional[];
  /** Whether installed or fetched. */
  forTarget: Package[];
  unpublished: string[];
}

export interface Install {
  /** The package in each folder of the tree. */
  layout: Map<string, Package>;
  /** Whether any of the package in a folder is packed. */
  isPacked(folder: string): boolean;
  project: string;
  app: Package | undefined;
}

export interface Selection {
  layout: Map<string, Package>;
  buildsOf(folder: string, item: Package): Builds;
  /** Left out, though they serve here and no package in the tree calls them optional. */
  missed: Package[];
}

type Finder = (name: string, from: string) => Package | undefined;

/** Yarn's pnpm linker leaves a package.json with nothing else in it, in place of a package for another platform. */
const isPlaceholder = ({ manifest }: Package): boolean => 'mocked' in manifest && manifest.version === undefined;

function declaredBy(dir: string, manifest: Manifest, find: Finder): string[] {
  const { dependencies, optionalDependencies, peerDependencies, devDependencies } = manifest;
  const own = isInstalled(`${dir}/`) ? {} : devDependencies;
  const names = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies, ...own });
  return names.flatMap((name) => find(name, dir)?.dir ?? []);
}

/** The real folders of the unfit packages, and of those that only they bring. */
function leftOut(unfit: Package[], { layout, project }: Install, find: Finder): Set<string> {
  const byDir = new Map([...layout.values()].map((item) => [item.dir, item.manifest]));
  function reach(dirs: Iterable<string>, mayEnter: (dir: string) => boolean): Set<string> {
    const reached = new Set(dirs);
    for (const dir of reached) {
      const needs = declaredBy(dir, byDir.get(dir) ?? readManifest(dir) ?? {}, find);
      for (const each of needs) if (byDir.has(each) && mayEnter(each)) reached.add(each);
    }
    return reached;
  }
  const unfitDirs = new Set(unfit.map(({ dir }) => dir));
  const brought = reach(unfitDirs, isInstalled);
  if (brought.size === unfitDirs.size) return unfitDirs;
  const others = [project, ...byDir.keys()].filter((dir) => !brought.has(dir));
  const needed = reach(others, (dir) => !unfitDirs.has(dir));
  return new Set([...brought].filter((dir) => !needed.has(dir)));
}

function optionalsIn({ layout, isPacked }: Install, find: Finder): Map<string, Optional[]> {
  const folders = new Map([...layout].map(([folder, { dir }]) => [dir, folder]));
  const optionalsOf = (dependent: Package): Optional[] =>
    optionalNames(dependent).flatMap((name) => {
      const item = find(name, dependent.dir);
      if (!item || isPlaceholder(item)) return [];
      const folder = folders.get(item.dir);
      const limits = withLibc(item.manifest, name, optionalNames(dependent));
      return { name, item, limits, isPacked: folder !== undefined && isPacked(folder) };
    });
  return new Map([...layout.values()].map((item) => [item.dir, optionalsOf(item)]));
}

/** The installed packages that the target would have had too. */
function keptOf(
  install: Install,
  optionals: Map<string, Optional[]>,
  machine: Machine,
  find: Finder,
): [string, Package][] {
  const limits = new Map<string, Limits>([...optionals.values()].flat().map((each) => [each.item.dir, each.limits]));
  const isUnfit = (item: Package): boolean =>
    item !== install.app && (isPlaceholder(item) || !isFor(limits.get(item.dir) ?? item.manifest, machine));
  const out = leftOut([...install.layout.values()].filter(isUnfit), install, find);
  return [...install.layout].filter(([, item]) => item === install.app || !out.has(item.dir));
}

function missedOf(
  { layout, app }: Install,
  optionals: Map<string, Optional[]>,
  { machine, host }: Omit<Target, 'fetching'>,
): Package[] {
  const optional = new Set([...optionals.values()].flat().map(({ item }) => item.dir));
  const isForHereOnly = ({ manifest }: Package): boolean => isFor(manifest, host) && !isFor(manifest, machine);
  const all = [...layout.values()].filter((item) => item !== app && isForHereOnly(item));
  const isBrought = ({ name }: Package): boolean => all.some(({ manifest }) => manifest.dependencies?.[name]);
  return all.filter((item) => !optional.has(item.dir) && !isBrought(item));
}

export async function selectPackages(install: Install, { machine, host, fetching }: Target): Promise<Selection> {
  const known = new Map<string, Package | undefined>();
  const find: Finder = (name, from) => installedPackage(name, from, known);
  const optionals = optionalsIn(install, find);
  const kept = keptOf(install, optionals, machine, find);

  async function fetchFor([folder, item]: [string, Package]): Promise<[string, Outcome][]> {
    if (!fetching || optionalNames(item).length === 0 || !install.isPacked(folder)) return [];
    const needs = await openNeeds(item, optionals.get(item.dir) ?? [], machine, host);
    return needs.length === 0 ? [] : [[folder, await fetchNeeds(needs, await fetching())]];
  }
  const outcomes = new Map((await allInOrder(kept.map(fetchFor))).flat());
  const layout = new Map(kept);
  for (const [folder, { fetched }] of outcomes) placeFetched(layout, folder, fetched);
  const all = [...outcomes.values()].flatMap(({ fetched }) => fetched);
  if (fetching && all.length > 0) remarkOn(all, await fetching());

  function buildsOf(folder: string, { dir }: Package): Builds {
    const { fetched = [], unpublished = [] } = outcomes.get(folder) ?? {};
    const installed = (optionals.get(dir) ?? []).filter((each) => each.isPacked && isLimited(each.limits));
    const forTarget = [...fetched, ...installed.filter((each) => isFor(each.limits, machine))].map(({ item }) => item);
    return { installed, forTarget, unpublished };
  }
  return { layout, buildsOf, missed: missedOf(install, optionals, { machine, host }) };
}
