// Packages that cannot be bundled, laid out as a node_modules without links, whichever tool installed them.
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { rootOf } from '../../../runtime/box/box.js';
import { diskBox } from '../../../runtime/box/disk.js';
import { DiskFile } from '../../../runtime/box/disk-file.js';
import { childrenOf, type FolderEntry } from '../../../runtime/box/entry.js';
import { type HeldFolder, heldFolder, heldFolderAt } from '../../../runtime/box/memory.js';
import { checkPathLimits } from '../../../runtime/payload/limits.js';
import { filterFolder } from '../../pack/filter.js';
import { installedPackage, type Package } from '../../scan/packages.js';

/** Its dependencies are placed one by one, and what node-gyp leaves beside an addon is large and names this machine. */
const NOT_CARRIED = [
  '/node_modules',
  '/build/{node_gyp_bins,Makefile,binding.Makefile,config.gypi}',
  '/build/**/*.target.mk',
  '/build/{Release,Debug}/{obj,obj.target,.deps,*.a}',
];

/** The installed packages that a package asks for, each under the name that it uses. */
export function dependenciesOf({ dir, manifest }: Package): [name: string, dependency: Package][] {
  const names = Object.keys({
    ...manifest.dependencies,
    ...manifest.optionalDependencies,
    ...manifest.peerDependencies,
  });
  return names.sort().flatMap((name) => {
    const dependency = installedPackage(name, dir);
    return dependency ? [[name, dependency]] : [];
  });
}

export function packageFiles({ dir }: Package): FolderEntry {
  return filterFolder(rootOf(diskBox(dir)), { exclude: NOT_CARRIED });
}

/** Gives each folder of the layout its package. Each lies as high as it can, where Node's search finds the right one. */
function layOut(roots: Package[]): Map<string, Package> {
  const layout = new Map<string, Package>();
  const pending: [path: string, searched: string[]][] = [];

  function put(parent: string, name: string, item: Package, above: string[]): void {
    const path = `${parent}node_modules/${name}`;
    checkPathLimits(path);
    layout.set(path, item);
    pending.push([path, [`${path}/`, ...above.slice(above.indexOf(parent))]]);
  }

  for (const root of roots) {
    // A second version of a package goes into a folder of its own.
    const parent = layout.has(`node_modules/${root.name}`) ? `other-${layout.size}/` : '';
    put(parent, root.name, root, [parent, '']);
  }
  for (const [path, searched] of pending) {
    for (const [name, dependency] of dependenciesOf(layout.get(path) as Package)) {
      const found = searched.map((parent) => layout.get(`${parent}node_modules/${name}`)).find(Boolean);
      if (found?.dir !== dependency.dir) put(found ? `${path}/` : '', name, dependency, searched);
    }
  }
  return layout;
}

/** The packages tree, and where in it each package's folder and each of the app's own addons went. */
export function packagesTree(roots: Package[], addons: string[]): { root: FolderEntry; folders: Map<string, string> } {
  const root = heldFolder(0o755, 0);
  const folders = new Map<string, string>();
  const folderAt = (path: string): HeldFolder => heldFolderAt(root, path.split('/'));

  for (const [path, item] of layOut(roots)) {
    const { entries } = folderAt(path);
    for (const [name, entry] of childrenOf(packageFiles(item))) entries.set(name, entry);
    if (!folders.has(item.dir)) folders.set(item.dir, path);
  }
  for (const [number, addon] of addons.entries()) {
    folderAt(`addon-${number}`).entries.set(
      basename(addon),
      new DiskFile({ path: addon, realPath: addon }, statSync(addon)),
    );
    folders.set(addon, `addon-${number}`);
  }
  return { root, folders };
}
