// The optional dependencies that an install on the target would have had, and that this one has not.
import { boxError, codeOf, messageOf, quote } from '../../../../runtime/system/errors.js';
import { isUnpublished } from '../../../registry/npm.js';
import type { Package } from '../../../scan/packages.js';
import { canBeFetched, isExpected, lockedFor, type Need, publishedFor, tarballFor } from './choice.js';
import type { Fetching } from './fetching.js';
import type { Locked } from './lock-formats.js';
import { isFor, isLimited, isSamePlatform, type Limits, type Machine, type Platform } from './machine.js';
import { limitsInName, withLibc } from './names.js';

/** An optional dependency that is installed. */
export interface Optional {
  name: string;
  item: Package;
  limits: Limits;
  /** Not so where a tracer or --exclude has left it out. */
  isPacked: boolean;
}

export interface Fetched {
  /** The name by which it is imported. */
  name: string;
  item: Package;
  /** Whether a lock file had its hash. */
  isChecked: boolean;
  needs: Fetched[];
}

export const optionalNames = ({ manifest }: Package): string[] => Object.keys(manifest.optionalDependencies ?? {});

/** Whether a package's native code comes in an optional dependency for each platform. */
export function hasBuildForEach(item: Package): boolean {
  return optionalNames(item).filter((name) => limitsInName(name).os.length > 0).length > 1;
}

/** The optional dependencies that may be missing only because they are for the target. */
export async function openNeeds(
  dependent: Package,
  installed: Optional[],
  machine: Machine,
  host: Platform,
): Promise<Need[]> {
  const ranges = dependent.manifest.optionalDependencies ?? {};
  const builds = installed.filter(({ limits, isPacked }) => isPacked && isLimited(limits));
  const isHere = isSamePlatform(machine, host);
  const namesHost = (name: string): boolean => limitsInName(name).os.includes(host.os);
  // What does without its build here, as after --omit=optional or in a traced folder, is meant to do without.
  if (builds.length === 0 && (isHere || Object.keys(ranges).some(namesHost))) return [];
  const forHost = builds.filter(({ limits }) => isFor(limits, host));
  const needOf = (name: string): Need => {
    const sibling = (forHost.length > 0 ? forHost : builds).find((each) => ranges[each.name] === ranges[name]);
    return { dependent, name, range: String(ranges[name]), siblingVersion: sibling?.item.manifest.version };
  };
  const settled = new Set(installed.map(({ name }) => name));
  for (const { name, item, limits } of builds.filter((each) => isFor(each.limits, machine))) {
    if (isHere) return [];
    if (isFor(limits, host)) continue;
    // The user has installed for the target, unless this is left from an older version or is another package's.
    if (await isExpected(item.manifest.version ?? '', needOf(name))) return [];
    settled.delete(name);
  }
  return Object.keys(ranges)
    .filter((name) => !settled.has(name))
    .map(needOf);
}

/** Whether it is worth a download. Its own package.json decides afterwards. */
async function mayFit(need: Need, locked: Locked | undefined, fetching: Fetching): Promise<boolean> {
  const fits = (limits: Limits): boolean =>
    isFor(withLibc(limits, need.name, optionalNames(need.dependent)), fetching.machine);
  const named = limitsInName(need.name);
  if (locked?.limits) return fits(locked.limits) && (isLimited(locked.limits) || named.os.length > 0);
  if (named.os.length > 0) return fits(named);
  try {
    const [newest] = await publishedFor(need, fetching);
    return newest !== undefined && isLimited(newest) && fits(newest);
  } catch (error) {
    if (!isUnpublished(error)) fetching.warn(`${unfetched(need, fetching, error).message} It was left out.`);
    return false;
  }
}

function unfetched({ dependent, name }: Need, { machine }: Fetching, error: unknown): Error {
  const what = `${quote(name)}, which ${quote(dependent.name)} uses on ${machine.target}, could not be fetched.`;
  return boxError(codeOf(error) ?? 'ERR_NPM', `${what} ${messageOf(error)}`, error);
}

/** Waits for all, so that no download outlives a failed build, and the error is the same each time. */
export async function allInOrder<T>(tasks: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(tasks);
  return Promise.all(tasks);
}

/** A step down from an installed package to what it needs, and to what that needs. */
interface Walk {
  fetching: Fetching;
  /** The folders of the fetched packages on the way. */
  above: string[];
  unpublished: string[];
}

/** What the lock file has for a dependency, or false for one that the target would not have had. */
async function wanted(need: Need, isOptional: boolean, { fetching, above }: Walk): Promise<Locked | undefined | false> {
  const named = limitsInName(need.name);
  // What is plainly for another platform need not even agree with the lock file.
  if (isOptional && (!canBeFetched(need) || (named.os.length > 0 && !isFor(named, fetching.machine)))) return false;
  const locked = await lockedFor(need, fetching.lock);
  const fits =
    above.length === 0 ? await mayFit(need, locked, fetching) : isFor(locked?.limits ?? {}, fetching.machine);
  return fits && locked;
}

async function download(need: Need, isOptional: boolean, walk: Walk): Promise<Omit<Fetched, 'needs'> | undefined> {
  const { fetching } = walk;
  const locked = await wanted(need, isOptional, walk);
  if (locked === false) return undefined;
  try {
    const tarball = await tarballFor(need, locked, fetching);
    return { name: need.name, item: await fetching.store.package(tarball), isChecked: tarball.check !== undefined };
  } catch (error) {
    // An install passes over an optional dependency that was never published.
    if (!isOptional || locked || !isUnpublished(error)) throw unfetched(need, fetching, error);
    const spec = quote(`${need.name}@${need.siblingVersion ?? need.range}`);
    walk.unpublished.push(spec);
    fetching.warn(`The registry has no ${spec}, so ${quote(need.dependent.name)} has to do without it.`);
    return undefined;
  }
}

async function fetchOne(need: Need, isOptional: boolean, walk: Walk): Promise<Fetched[]> {
  const found = await download(need, isOptional, walk);
  if (!found || walk.above.includes(found.item.dir)) return [];
  const { item } = found;
  if (!isFor(withLibc(item.manifest, need.name, optionalNames(need.dependent)), walk.fetching.machine)) return [];
  const below = { ...walk, above: [...walk.above, item.dir] };
  const own = Object.entries({ ...item.manifest.dependencies, ...item.manifest.optionalDependencies }).map(
    ([name, range]) => fetchOne({ dependent: item, name, range }, optionalNames(item).includes(name), below),
  );
  return [{ ...found, needs: (await allInOrder(own)).flat() }];
}

export interface Outcome {
  fetched: Fetched[];
  /** What the registry does not have, quoted. */
  unpublished: string[];
}

/** Those of the needs that are for the target, each with all that it needs itself. */
export async function fetchNeeds(needs: Need[], fetching: Fetching): Promise<Outcome> {
  const walk: Walk = { fetching, above: [], unpublished: [] };
  const fetched = await allInOrder(needs.map((need) => fetchOne(need, true, walk)));
  return { fetched: fetched.flat(), unpublished: walk.unpublished.sort() };
}

export const withNeeds = (all: Fetched[]): Fetched[] => all.flatMap((each) => [each, ...withNeeds(each.needs)]);

/** Says what was fetched, and what vouches for it. */
export function remarkOn(fetched: Fetched[], { machine, lock, remark }: Fetching): void {
  for (const isChecked of [true, false]) {
    const group = withNeeds(fetched).filter((each) => each.isChecked === isChecked);
    const names = [...new Set(group.map(({ item }) => `${item.name}@${item.manifest.version}`))].sort();
    const lack = lock ? `${lock.name} has no hash of the tarball` : 'there is no lock file';
    const check = isChecked ? `checked against ${lock?.name}` : `checked only against the registry's hash, as ${lack}`;
    if (names.length > 0) remark(`fetched for ${machine.target}: ${names.join(', ')} (${check})`);
  }
}
