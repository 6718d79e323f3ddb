// The commands of installed packages.
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { isFolder } from '../../../../runtime/find/places.js';
import { toPosix } from '../../../../runtime/system/paths.js';
import { installedPackage, type Package } from '../../../scan/packages.js';

/** Such a name or path means nothing to a shell. */
export const PLAIN = /^[\w@.+/-]+$/;

export const unscoped = (name: string): string => name.replace(/^.*[\\/]/, '');

/** Without `bin`, each file in the folder of `directories.bin` is a command. */
function commandsByFolder({ dir, manifest }: Package): [name: string, path: string][] {
  const given: unknown = (manifest as { directories?: { bin?: unknown } }).directories?.bin;
  const folder = typeof given === 'string' ? posix.join('/', toPosix(given)).slice(1) : '';
  if (folder === '' || !isFolder(join(dir, folder))) return [];
  const names = readdirSync(join(dir, folder), { recursive: true, encoding: 'utf8' }).map(toPosix).sort();
  const paths = names.filter((name) => !/(?:^|\/)\./.test(name)).map((name) => posix.join(folder, name));
  return paths.filter((path) => !isFolder(join(dir, path))).map((path) => [path, path]);
}

/** `swc` for `@swc/cli`. */
export const scopeOf = (name: string): string | undefined => /^@([^/]+)\//.exec(name)?.[1];

/** The path in the package of each of its commands. */
export function commandsOf(item: Package): Map<string, string> {
  const { bin } = item.manifest;
  const given = !bin
    ? commandsByFolder(item)
    : typeof bin === 'string'
      ? [[item.name, bin] as const]
      : Object.entries(bin);
  return new Map(given.map(([command, path]) => [unscoped(command), posix.normalize(String(path))]));
}

/** The real file of a command that a package's scripts can call. */
export function installedCommand(name: string, { dir, manifest }: Package): string | undefined {
  if (!PLAIN.test(name) || /\/|^\./.test(name)) return undefined;
  const declared = Object.keys({
    ...manifest.dependencies,
    ...manifest.optionalDependencies,
    ...manifest.devDependencies,
  });
  for (const each of [...declared, name]) {
    const item = installedPackage(each, dir);
    const path = item && commandsOf(item).get(name);
    if (item && path && existsSync(join(item.dir, path))) return realpathSync.native(join(item.dir, path));
  }
  for (let folder = dir; dirname(folder) !== folder; folder = dirname(folder)) {
    const link = join(folder, 'node_modules', '.bin', name);
    if (existsSync(link)) return realpathSync.native(link);
  }
  return undefined;
}
