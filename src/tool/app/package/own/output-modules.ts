// A node_modules below the top of a package may be part of what its build made, as `.next/node_modules` is.
import { join, posix } from 'node:path';
import { heldFolder } from '../../../../runtime/box/memory.js';
import { statIfPresent } from '../../../../runtime/system/paths.js';
import { readManifest } from '../../../scan/packages.js';
import { type Files, listFiles } from '../../installed/files.js';

const LOOSE_MODULE = /^[^.].*\.(?:[cm]?js|json|node)$/;

/** Where no package.json asks for packages, no package manager has made the node_modules: a build or a person has. */
function asksForPackages(folder: string): boolean {
  const { dependencies, devDependencies, optionalDependencies, peerDependencies, workspaces } =
    readManifest(folder) ?? {};
  return (
    !!workspaces ||
    Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies, ...peerDependencies }).length > 0
  );
}

/** Adds the modules that lie in a node_modules as single files. */
function takeLoose(dir: string, path: string, files: Files): void {
  const isLoose = (name: string): boolean =>
    LOOSE_MODULE.test(name) && !!statIfPresent(join(dir, path, name), 'lstatSync')?.isFile();
  const loose = listFiles(join(dir, path), (name, find) => (isLoose(name) ? find() : undefined));
  if (loose.size > 0) files.set(path, heldFolder(0o755, 0));
  for (const [name, entry] of loose) files.set(`${path}/${name}`, entry);
}

/** Of the node_modules at `paths`, the real folders of those that are output, and lie beside some of `files`. */
export function takeOutputModules(dir: string, paths: string[], files: Files): string[] {
  const taken = paths.filter((path) => {
    const folder = posix.dirname(path);
    const isReal =
      files.get(folder)?.disk?.realPath === join(dir, folder) &&
      statIfPresent(join(dir, path), 'lstatSync')?.isDirectory();
    return (
      isReal && !asksForPackages(join(dir, folder)) && [...files.keys()].some((each) => each.startsWith(`${folder}/`))
    );
  });
  for (const path of taken) takeLoose(dir, path, files);
  return taken.map((path) => join(dir, path));
}
