// What an import means on disk, for following imports. It only has to be right where Node would find something.
import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { foldersUpToPackageRoot, isFile, isFolder } from '../../../runtime/find/places.js';
import { installedPackage, isInstalled, ownFolder, type Package, readManifest } from '../../scan/packages.js';
import { resolveSource } from '../../scan/resolve-source.js';

/** An app whose project has no boxpack installed gets the one that builds it. */
export function findPackage(name: string, from: string, known: Map<string, Package | undefined>): Package | undefined {
  const found = installedPackage(name, from, known);
  const own = found || name !== 'boxpack' ? undefined : ownFolder();
  return own ? { name, dir: own, manifest: readManifest(own) ?? {} } : found;
}

/** Node needs no package.json, and some projects keep their own modules in a node_modules for the short names. */
export function plainFolder(name: string, file: string): Package | undefined {
  const folders = foldersUpToPackageRoot(dirname(file)).map((folder) => join(folder, 'node_modules', name));
  const dir = folders.find(isFolder);
  return dir === undefined ? undefined : { name, dir: realpathSync.native(dir), manifest: {} };
}

/** A scope that is a link to a folder, which gives a short name to the files in that. */
export function aliasFolder(scope: string, file: string): Package | undefined {
  const found = plainFolder(scope, file);
  return found && !isInstalled(found.dir) ? found : undefined;
}

/** The file that a name means where that is no folder's, such as `node_modules/name.js`. */
export function looseFile(specifier: string, file: string): string | undefined {
  const paths = foldersUpToPackageRoot(dirname(file)).map((folder) => join(folder, 'node_modules', specifier));
  return paths.map(fileAt).find(Boolean);
}

/** Settings that do not resolve a specifier are for Node to report. */
export function attempt(paths: () => string[] | undefined): string[] | undefined {
  try {
    return paths();
  } catch {
    return undefined;
  }
}

/** The file that an import of a path means, as it is spelt. */
function fileAt(path: string): string | undefined {
  const main = (): string | undefined => {
    const given = readManifest(path)?.main;
    return typeof given === 'string'
      ? ([join(path, given), join(path, `${given}.js`)].find(isFile) ?? resolveSource(join(path, given)))
      : undefined;
  };
  const byNode = (): string | undefined =>
    [`${path}.json`, `${path}.node`].find(isFile) ??
    main() ??
    ['index.js', 'index.json'].map((name) => join(path, name)).find(isFile);
  // The app's own code may be run by something that compiles it.
  const [first, second] = isInstalled(path) ? [byNode, () => resolveSource(path)] : [() => resolveSource(path), byNode];
  return [path, `${path}.js`].find(isFile) ?? first() ?? second();
}

/** Looks at the disk once for each path. Inside an installed package, whose folder is real, no links are looked for. */
export function createResolver(): (path: string) => string | undefined {
  const known = new Map<string, string | undefined>();
  return (path) => {
    if (known.has(path)) return known.get(path);
    const file = fileAt(path);
    known.set(path, file && (isInstalled(file) ? file : realpathSync.native(file)));
    return known.get(path);
  };
}
