// From a dependency as it is declared to the one tarball that an install would have taken.
import { boxError, quote } from '../../../../runtime/system/errors.js';
import { type Package, projectFolderOf } from '../../../scan/packages.js';
import type { Fetching } from './fetching.js';
import type { Lock } from './lock.js';
import { byDependent, byRange, type Locked, splitSpec } from './lock-formats.js';
import type { Tarball } from './store.js';

export interface Need {
  dependent: Package;
  /** The name by which it is imported. */
  name: string;
  range: string;
  /** Of an installed build for another platform, which is declared with the same range. */
  siblingVersion?: string | undefined;
}

const PACKAGE_NAME = /^(?:@\w[\w.~-]*\/)?\w[\w.~-]*$/;
const ADDRESS = /^https?:\/\/[^#]+\.(?:tgz|tar\.gz)(?:\?.*)?$/;

// Only a build for another platform needs it.
const loadSemver = async (): Promise<typeof import('semver')> => (await import('semver')).default;

/** The package's own name and range, where `npm:` gives it another name. */
function unaliased({ name, range }: Need): [name: string, range: string] {
  return range.startsWith('npm:') ? splitSpec(range.slice(4)) : [name, range];
}

/** A folder or a git repository is left alone, since npm would run its `prepare` script to pack it. */
export function canBeFetched(need: Need): boolean {
  const [name, range] = unaliased(need);
  return [need.name, name].every((each) => PACKAGE_NAME.test(each)) && (ADDRESS.test(range) || !/[:/]|^\./.test(range));
}

/** Whether a version is one that was asked for, or that an override gave to the sibling too. */
export async function isExpected(version: string, need: Need): Promise<boolean> {
  const { satisfies, validRange } = await loadSemver();
  const [, range] = unaliased(need);
  return (
    version === need.siblingVersion || !validRange(range) || satisfies(version, range, { includePrerelease: true })
  );
}

function mismatch({ dependent, name, range }: Need, { version }: Locked, lock: Lock): Error {
  return boxError(
    'ERR_DEPENDENCY',
    `${lock.name} has version ${quote(version)} of ${quote(name)}, but the installed ${quote(dependent.name)} asks for ${quote(range)}. Install again, so that node_modules and the lock file agree.`,
  );
}

export async function lockedFor(need: Need, lock: Lock | undefined): Promise<Locked | undefined> {
  if (!lock) return undefined;
  const { dependent, name, range, siblingVersion } = need;
  const [ownName, ownRange] = unaliased(need);
  const versions = lock.packages.filter((each) => each.name === ownName);
  const numbers = versions.map(({ version }) => version);
  const best = siblingVersion ?? (await loadSemver()).maxSatisfying(numbers, ownRange);
  const locked =
    lock.pins.get(byDependent(name, `${dependent.name}@${dependent.manifest.version}`)) ??
    lock.pins.get(byRange(name, range)) ??
    versions.find(({ version }) => version === best);
  const isDependent = (each: Locked): boolean =>
    each.name === dependent.name && each.version === dependent.manifest.version;
  const isOutOfDate = projectFolderOf(dependent.dir) === lock.dir && !lock.packages.some(isDependent);
  const suspect = locked ?? (isOutOfDate ? versions[0] : undefined);
  if (suspect && !(await isExpected(suspect.version, need))) throw mismatch(need, suspect, lock);
  return locked;
}

/** What is known of a dependency without its files: the newest version in its range, and that one's platforms. */
export async function publishedFor(need: Need, { store }: Fetching): ReturnType<Fetching['store']['published']> {
  const [name, range] = unaliased(need);
  const { compare } = await loadSemver();
  const versions = await store.published(`${name}@${need.siblingVersion ?? (range || '*')}`);
  return versions.sort((a, b) => compare(b.version, a.version));
}

export async function tarballFor(need: Need, locked: Locked | undefined, fetching: Fetching): Promise<Tarball> {
  if (!canBeFetched(need))
    throw boxError('ERR_DEPENDENCY', `${quote(need.range)} is not in a registry. Build on that platform.`);
  const [name, range] = unaliased(need);
  const check =
    locked?.integrity && fetching.lock ? { integrity: locked.integrity, lock: fetching.lock.name } : undefined;
  if (ADDRESS.test(range)) return { name, spec: range, check };
  const { valid } = await loadSemver();
  const known = valid(locked?.version ?? need.siblingVersion ?? range);
  return { name, spec: `${name}@${known ?? (await publishedFor(need, fetching))[0]?.version}`, check };
}
