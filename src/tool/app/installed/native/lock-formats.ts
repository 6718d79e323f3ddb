// The lock files of npm, pnpm and Yarn, each read into the same two tables.
import type { Limits } from './machine.js';

export interface Locked {
  /** Its own name, which is not that of an alias. */
  name: string;
  version: string;
  /** Of the tarball. Yarn 2 and later keep none. */
  integrity: string | undefined;
  /** Undefined where the format does not tell. */
  limits: Limits | undefined;
}

export interface LockTables {
  packages: Locked[];
  /** What a dependency was resolved to, by `byRange` or `byDependent`. */
  pins: Map<string, Locked>;
}

export const byRange = (name: string, range: string): string => `${name}@${range.replace(/^npm:/, '')}`;
export const byDependent = (name: string, dependent: string): string => `${dependent} > ${name}`;

/** `name@rest`, where the name may begin with `@`. */
export function splitSpec(spec: string): [name: string, rest: string] {
  const at = spec.indexOf('@', 1);
  return at < 0 ? [spec, ''] : [spec.slice(0, at), spec.slice(at + 1)];
}

type Table<T> = Record<string, T>;

interface NpmEntry extends Limits {
  name?: string;
  version?: string;
  integrity?: string;
  dependencies?: Table<string>;
  optionalDependencies?: Table<string>;
}

interface OldNpmEntry {
  version?: string;
  integrity?: string;
  requires?: Table<string>;
  dependencies?: Table<OldNpmEntry>;
}

/** Version 1 nests its entries, and later ones list them by folder. */
function byFolder(entries: Table<OldNpmEntry> = {}, parent = ''): [string, NpmEntry][] {
  return Object.entries(entries).flatMap(
    ([key, { version: spec = '', integrity = '', requires = {}, dependencies }]) => {
      const folder = `${parent}node_modules/${key}`;
      const [name, version] = spec.startsWith('npm:') ? splitSpec(spec.slice(4)) : [key, spec];
      return [[folder, { name, version, integrity, dependencies: requires }], ...byFolder(dependencies, `${folder}/`)];
    },
  );
}

export function npmTables(text: string): LockTables {
  const lock: { packages?: Table<NpmEntry>; dependencies?: Table<OldNpmEntry> } = JSON.parse(text);
  const entries = lock.packages ? Object.entries(lock.packages) : byFolder(lock.dependencies);
  const folders = new Map<string, Locked>();
  for (const [
    folder,
    { name = folder.replace(/.*node_modules\//, ''), version, integrity, os, cpu, libc },
  ] of entries) {
    const limits = lock.packages && { os, cpu, libc };
    if (version) folders.set(folder, { name, version, integrity: integrity || undefined, limits });
  }
  const search = (name: string, from: string): Locked | undefined =>
    folders.get(`${from && `${from}/`}node_modules/${name}`) ??
    (from ? search(name, from.replace(/\/?[^/]*$/, '')) : undefined);
  const pins = new Map<string, Locked>();
  for (const [folder, { dependencies, optionalDependencies }] of entries) {
    for (const [name, range] of Object.entries({ ...dependencies, ...optionalDependencies })) {
      const [found, dependent] = [search(name, folder), folders.get(folder)];
      if (found) pins.set(byRange(name, range), found);
      if (found && dependent) pins.set(byDependent(name, `${dependent.name}@${dependent.version}`), found);
    }
  }
  return { packages: [...folders.values()], pins };
}

interface PnpmEntry extends Limits {
  version?: string;
  resolution?: { integrity?: string };
  dependencies?: Table<string>;
  optionalDependencies?: Table<string>;
}

interface PnpmImporter {
  optionalDependencies?: Table<string | { specifier: string; version: string }>;
}

interface PnpmLock extends PnpmImporter {
  importers?: Table<PnpmImporter>;
  packages?: Table<PnpmEntry>;
  snapshots?: Table<PnpmEntry>;
}

/** `name@version`, from that with peers in brackets (versions 6 and 9) or from `/name/version_peers` (version 5). */
function pnpmId(key: string): string {
  return key.replace(/^\/((?:@[^/]+\/)?[^/@]+)\/([^_]+).*/, '$1@$2').replace(/^\/|\(.*/g, '');
}

export async function pnpmTables(text: string): Promise<LockTables> {
  // The lock of pnpm's own version may stand first, as a document of its own.
  const last = text.split(/^---\s*$/m).findLast((part) => part.trim()) ?? '';
  const lock: PnpmLock = (await import('yaml')).parse(last, { schema: 'failsafe', uniqueKeys: false }) ?? {};
  const ids = new Map<string, Locked>();
  for (const [key, { version: stated, resolution, os, cpu, libc }] of Object.entries(lock.packages ?? {})) {
    const [name, version] = splitSpec(pnpmId(key));
    const limits = { os, cpu, libc };
    ids.set(pnpmId(key), { name, version: stated ?? version, integrity: resolution?.integrity, limits });
  }
  const pins = new Map<string, Locked>();
  function pin(key: string, name: string, value: string): void {
    const found = ids.get(`${name}@${value.replace(/[(_].*/, '')}`) ?? ids.get(pnpmId(`${name}@${value}`));
    const locked = found ?? ids.get(pnpmId(value));
    if (locked) pins.set(key, locked);
  }
  for (const [key, entry] of Object.entries(lock.snapshots ?? lock.packages ?? {})) {
    for (const [name, value] of Object.entries({ ...entry.dependencies, ...entry.optionalDependencies })) {
      pin(byDependent(name, pnpmId(key)), name, value);
    }
  }
  for (const { optionalDependencies = {} } of [lock, ...Object.values(lock.importers ?? {})]) {
    for (const [name, value] of Object.entries(optionalDependencies)) {
      if (typeof value !== 'string') pin(byRange(name, value.specifier), name, value.version);
    }
  }
  return { packages: [...ids.values()], pins };
}

interface YarnEntry {
  version?: string;
  /** Yarn 1 has these two. */
  resolved?: string;
  integrity?: string;
  /** Later versions have these. */
  resolution?: string;
  conditions?: string;
}

/** From `os=linux & (cpu=x64 | cpu=arm64)`. A negation is written `!os=win32`. */
function yarnLimits(conditions = ''): Limits {
  const listOf = (key: string): string[] | undefined => {
    const found = [...conditions.matchAll(new RegExp(`(!?)${key}=([\\w!-]+)`, 'g'))];
    return found.length > 0 ? found.map(([, not, value]) => `${not}${value}`) : undefined;
  };
  return { os: listOf('os'), cpu: listOf('cpu'), libc: listOf('libc') };
}

function yarnPackage(spec: string, { version = '', resolved, integrity, resolution, conditions }: YarnEntry): Locked {
  const [asked, range] = splitSpec(spec);
  const [name] = resolution ? splitSpec(resolution) : range.startsWith('npm:') ? splitSpec(range.slice(4)) : [asked];
  const sha1 = /#([\da-f]{40})$/.exec(resolved ?? '')?.[1];
  const ofAddress = sha1 && `sha1-${Buffer.from(sha1, 'hex').toString('base64')}`;
  return { name, version, integrity: integrity ?? ofAddress, limits: resolution ? yarnLimits(conditions) : undefined };
}

export async function yarnTables(text: string): Promise<LockTables> {
  const { __metadata, ...entries }: Table<YarnEntry> = (await import('@yarnpkg/parsers')).parseSyml(text);
  const pins = new Map<string, Locked>();
  for (const [key, entry] of Object.entries(entries)) {
    for (const spec of key.split(/,\s+/)) pins.set(byRange(...splitSpec(spec)), yarnPackage(spec, entry));
  }
  return { packages: [...pins.values()], pins };
}
