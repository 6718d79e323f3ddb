// What a bundle carries as real files: the packages that cannot be bundled, and the app's own addons.
import { readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { DiskFile } from '../../../runtime/box/disk-file.js';
import type { Entry } from '../../../runtime/box/entry.js';
import type { HeldFolder } from '../../../runtime/box/memory.js';
import { statIfPresent } from '../../../runtime/system/paths.js';
import { type Package, projectFolderOf } from '../../scan/packages.js';
import { checkAddon } from '../installed/addons.js';
import { placeFiles, wholePackage } from '../installed/files.js';
import { packedFiles } from '../installed/inner-links.js';
import { dependenciesOf, layOut, linkFromTop } from '../installed/layout.js';
import { linksFile } from '../installed/links.js';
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

/** The packages tree, where in it each package's folder and each of the app's own addons went, and the links at its top. */
export async function carriedTree(
  packages: Package[],
  addons: string[],
  job: TargetJob,
  project: string,
): Promise<{ root: HeldFolder; folders: Map<string, string>; linked: string[] }> {
  const layout = layOut({ top: projectFolderOf(project), roots: packages, needsOf: (item) => dependenciesOf(item) });
  // Bundled code lies in no folder, and looks for a name that it computes at the top.
  for (const item of layout.packages.values()) linkFromTop(layout, item);
  const { filesAt, links } = packedFiles(layout, wholePackage);
  const { root } = await treeFor(layout.packages, filesAt, job, project);
  const listed = linksFile(root, links);
  if (listed) root.entries.set(...listed);
  const folders = new Map([...layout.packages].map(([folder, { dir }]) => [dir, folder]));
  const linked = [...layout.links].filter(([path, target]) => /^node_modules\/[^.]/.test(path) && root.find(target));
  for (const [number, addon] of addons.entries()) {
    await checkAddon(basename(addon), addon, job.base);
    placeFiles(root, `addon-${number}`, addonFiles(addon));
    folders.set(addon, `addon-${number}`);
  }
  return { root, folders, linked: linked.map(([path]) => path).sort() };
}
