import { existsSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { boxError, messageOf, printable, quote } from '../../runtime/system/errors.js';
import { readSource } from './parse.js';

/** The fields of a package.json that matter here. */
export interface Manifest {
  name?: string;
  productName?: string;
  version?: string;
  description?: string;
  type?: string;
  main?: string;
  bin?: string | Record<string, string>;
  files?: string[];
  scripts?: Record<string, string>;
  config?: Record<string, unknown>;
  engines?: Record<string, string>;
  workspaces?: string[] | { packages?: string[] };
  /** The settings of another packer. */
  pkg?: unknown;
  exports?: unknown;
  imports?: unknown;
  os?: string[];
  cpu?: string[];
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  peerDependencies?: Record<string, string>;
  peerDependenciesMeta?: Record<string, { optional?: boolean }>;
  devDependencies?: Record<string, string>;
}

export interface Package {
  name: string;
  dir: string;
  manifest: Manifest;
}

/** Whether a real path lies in a package from a registry, and not in the user's own code or workspace. */
export function isInstalled(path: string): boolean {
  return /[\\/]node_modules[\\/]/.test(path);
}

export function usesBoxpack({ manifest }: Package): boolean {
  return 'boxpack' in { ...manifest.dependencies, ...manifest.peerDependencies };
}

export function readManifest(dir: string): Manifest | undefined {
  const file = join(dir, 'package.json');
  if (!existsSync(file)) return undefined;
  try {
    return Object(JSON.parse(readSource(file))) as Manifest;
  } catch (error) {
    throw boxError('ERR_SOURCE_SYNTAX', `${quote(file)} is not valid JSON: ${printable(messageOf(error))}. Mend it.`);
  }
}

/** The folder of the installed package that holds a file. Below a dot folder, such as a store, that has a package.json. */
function installedFolderOf(file: string): string | undefined {
  const first = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+(?=[\\/])/.exec(file)?.[0];
  if (first === undefined || !basename(first).startsWith('.')) return first;
  const parts = file.slice(first.length).split(/[\\/]/);
  const folders = parts.slice(1).map((_, at) => join(first, ...parts.slice(0, at + 1)));
  return folders.find((folder) => existsSync(join(folder, 'package.json'))) ?? first;
}

/** The package that a file belongs to. A package.json inside an installed package, or without a name, starts none. */
export function packageOf(file: string): Package | undefined {
  const installed = installedFolderOf(file);
  for (let dir = installed ?? dirname(file); ; dir = dirname(dir)) {
    const manifest = readManifest(dir);
    if (manifest?.name || installed) return { name: manifest?.name ?? basename(dir), dir, manifest: manifest ?? {} };
    if (dirname(dir) === dir) return undefined;
  }
}

/** The project that a package's folder is, or is installed in. */
export const projectFolderOf = (dir: string): string => dir.replace(/[\\/]node_modules[\\/].*/, '');

/** The folder of the boxpack that is running. */
export function ownFolder(): string | undefined {
  try {
    return dirname(createRequire(import.meta.url).resolve('boxpack/package.json'));
  } catch {
    // This boxpack is itself a single executable.
    return undefined;
  }
}

function packageAt(dir: string, name: string): Package | undefined {
  const manifest = readManifest(dir);
  return manifest && { name: manifest.name ?? name, dir: realpathSync.native(dir), manifest };
}

/**
 * The package that `name` means in a folder, as Node finds it. Links, such as pnpm's, are resolved. `known` remembers
 * the places that have been looked at, for a caller that asks often.
 */
export function installedPackage(
  name: string,
  from: string,
  known?: Map<string, Package | undefined>,
): Package | undefined {
  for (let folder = from; ; folder = dirname(folder)) {
    const dir = join(folder, 'node_modules', name);
    const found = known?.has(dir) ? known.get(dir) : packageAt(dir, name);
    known?.set(dir, found);
    if (found || dirname(folder) === folder) return found;
  }
}

/** A folder and all above it, the nearest first. */
export function foldersUpFrom(dir: string): string[] {
  return dirname(dir) === dir ? [dir] : [dir, ...foldersUpFrom(dirname(dir))];
}
