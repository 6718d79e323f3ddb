// What a bundle carries as real files: the packages that cannot be bundled, and the app's own addons.
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { DiskFile } from '../../../runtime/box/disk-file.js';
import type { Entry } from '../../../runtime/box/entry.js';
import type { HeldFolder } from '../../../runtime/box/memory.js';
import { statIfPresent } from '../../../runtime/system/paths.js';
import type { Package } from '../../scan/packages.js';
import { checkAddon } from '../installed/addons.js';
import { placeFiles, remembering, wholePackage } from '../installed/files.js';
import { dependenciesOf, layOut } from '../installed/layout.js';
import type { TargetJob } from '../installed/target.js';
import { treeFor } from '../installed/tree.js';

const LIBRARY = /\.(?:so(?:\.\d+)*|dylib|dll)$/i;

/** An addon, with the libraries beside it, which the system's loader may look for there. */
function addonFiles(addon: string): [string, Entry][] {
  const folder = dirname(addon);
  const isLibrary = (name: string): boolean => LIBRARY.test(name) && !!statIfPresent(join(folder, name))?.isFile();
  return [basename(addon), ...readdirSync(folder).filter(isLibrary)].map((name) => {
    const path = join(folder, name);
    return [name, new DiskFile({ path, realPath: realpathSync.native(path) }, statSync(path))];
  });
}

/** The packages tree, and where in it each package's folder and each of the app's own addons went. */
export async function carriedTree(
  packages: Package[],
  addons: string[],
  job: TargetJob,
  project: string,
): Promise<{ root: HeldFolder; folders: Map<string, string> }> {
  const layout = layOut(
    packages.map((item) => ({ name: item.name, item, parent: '' })),
    (item) => dependenciesOf(item),
  );
  const filesOf = remembering(wholePackage);
  const { root } = await treeFor(layout, (folder) => filesOf(layout.get(folder) as Package), job, project);
  const folders = new Map<string, string>();
  for (const [folder, { dir }] of layout) if (!folders.has(dir)) folders.set(dir, folder);
  for (const [number, addon] of addons.entries()) {
    checkAddon(basename(addon), addon, job.base);
    placeFiles(root, `addon-${number}`, addonFiles(addon));
    folders.set(addon, `addon-${number}`);
  }
  return { root, folders };
}
