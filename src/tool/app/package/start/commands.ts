// The commands of installed packages.
import { existsSync, realpathSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { installedPackage, type Package } from '../../../scan/packages.js';

/** Such a name or path means nothing to a shell. */
export const PLAIN = /^[\w@.+/-]+$/;

export const unscoped = (name: string): string => name.replace(/^.*[\\/]/, '');

/** The path in the package of each of its commands. */
export function commandsOf({ name, manifest: { bin } }: Package): Map<string, string> {
  const given = typeof bin === 'string' ? [[name, bin] as const] : Object.entries(bin ?? {});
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
