// What a node_modules folder holds.
import { type Dirent, existsSync, readdirSync, realpathSync } from 'node:fs';
import { basename, join } from 'node:path';
import { isFolder } from '../../../runtime/find/places.js';
import { codeOf } from '../../../runtime/system/errors.js';
import { type Package, readManifest } from '../../scan/packages.js';

const NOTHING_THERE = ['ENOENT', 'ENOTDIR', 'ELOOP', 'EACCES'];
/** Tools keep these among the packages. */
const NO_PACKAGE = /^\.(?:bin|cache|vite.*|tmp)$/;

/** As in Node's own search, what cannot be opened is passed over. */
function ifThere<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (NOTHING_THERE.includes(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

function entriesOf(dir: string): Dirent[] {
  const entries = ifThere(() => readdirSync(dir, { withFileTypes: true })) ?? [];
  return entries.filter((entry) => !entry.isFile()).sort((a, b) => (a.name < b.name ? -1 : 1));
}

export const isScope = (name: string): boolean => /^@[^/]*$/.test(name);

/**
 * Each name that can be imported from a node_modules or a scope in it, with the real path that it leads to. A scope that
 * is a link may be an alias for a folder of the app, so it is one too, before those in it.
 */
export function namesIn(modules: string, scope = ''): [name: string, dir: string][] {
  const entries = entriesOf(modules);
  const real = entries.length > 0 ? realpathSync.native(modules) : modules;
  return entries.flatMap((entry): [string, string][] => {
    const path = join(real, entry.name);
    const dir = entry.isSymbolicLink() ? ifThere(() => realpathSync.native(path)) : path;
    const itself: [string, string][] = dir === undefined ? [] : [[scope + entry.name, dir]];
    if (!isScope(scope + entry.name)) return itself;
    return [...(entry.isSymbolicLink() ? itself : []), ...namesIn(path, `${entry.name}/`)];
  });
}

/** Every package in a node_modules, at any depth, with those that its links lead to. */
export function packagesIn(modules: string): Package[] {
  return namesIn(modules).flatMap(([name, dir]) => {
    if (NO_PACKAGE.test(name) || isScope(name) || !isFolder(dir)) return [];
    const isLink = dir !== join(realpathSync.native(modules), name);
    const isStore = (name.startsWith('.') || name === 'node_modules') && !existsSync(join(dir, 'package.json'));
    if (isStore && !isLink) return packagesIn(dir);
    const manifest = readManifest(dir) ?? {};
    const item = { name: manifest.name ?? basename(dir), dir, manifest };
    return isLink ? [item] : [item, ...packagesIn(join(dir, 'node_modules'))];
  });
}
