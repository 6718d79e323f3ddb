// From an entry file to what the payload holds for the loader.

import { dirname } from 'node:path';
import { rootOf } from '../../../runtime/box/box.js';
import { heldFolder, memoryFile } from '../../../runtime/box/memory.js';
import type { Box } from '../../../runtime/box/types.js';
import { type BundleNotes, CODE_TREE, PACKAGES_TREE } from '../../../runtime/loader/notes.js';
import { quote } from '../../../runtime/system/errors.js';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import type { AppBase } from '../../base/bases.js';
import { EARLIEST_TIME } from '../../pack/archive.js';
import type { OwnContent } from '../../pack/pack-executable.js';
import { isInstalled, packageOf, usesBoxpack } from '../../scan/packages.js';
import { describeSite } from '../../scan/scan.js';
import { sourcesIn } from '../../scan/sources.js';
import type { Bundle } from './bundle.js';
import { carriedTree } from './carried.js';
import { carriedId } from './plugins.js';
import type { CarriedPackage, Project } from './project.js';

/** The packages that are carried for a reason of their own, in an order that no race in the bundler changes. */
export function carriedRoots({ carried }: Project): CarriedPackage[] {
  const key = ({ dir }: CarriedPackage): string => `${dir.split('node_modules').length} ${dir}`;
  return [...carried.values()].filter(({ reason }) => reason).sort((a, b) => (key(a) < key(b) ? -1 : 1));
}

export function appContent(project: Project, bundles: Bundle[], base: AppBase): OwnContent {
  const code = heldFolder(0o755, 0);
  const entries = bundles.map((bundle, number): [string, string] => {
    const name = number === 0 ? 'main.js' : `entry-${number}.js`;
    code.entries.set(name, memoryFile(Buffer.from(bundle.code), 0o644, EARLIEST_TIME));
    code.entries.set(`${name}.map`, memoryFile(Buffer.from(bundle.map), 0o644, EARLIEST_TIME));
    return [project.placeOf(bundle.entry), name];
  });
  const { root, folders } = carriedTree(carriedRoots(project), [...project.addons].sort(), base);
  const packages = Object.fromEntries([...folders].map(([path, folder]) => [carriedId(project, path), folder]));
  const startsOthers = project.carried.size > 0 || bundles.some((bundle) => bundle.startsOthers);
  const app: BundleNotes = { entries, packages, startsOthers };
  const trees = [{ name: CODE_TREE, root: code }, ...(folders.size > 0 ? [{ name: PACKAGES_TREE, root }] : [])];
  return { trees, notes: { app } };
}

/** The files that may call findBox: those in the bundles, and those of carried packages that use boxpack. */
export function appSources(project: Project, bundles: Bundle[]): string[] {
  const users = [...project.carried.values()].filter(usesBoxpack);
  return [...new Set(bundles.flatMap(({ files }) => files))].concat(users.flatMap(({ dir }) => sourcesIn(dir))).sort();
}

/** What the app's own code does that works from source, and may not from the executable. */
export function portabilityWarnings(project: Project, bundles: Bundle[], boxes: readonly Box[]): string[] {
  const files = [...new Set(bundles.flatMap((bundle) => bundle.files))].sort();
  const packed = [...files, ...boxes.map((box) => rootOf(box).disk?.realPath)];
  const ownFiles = files.filter((file) => !isInstalled(file) && packageOf(file)?.name !== 'boxpack');
  return ownFiles.flatMap((file) => {
    const { paths, computed } = project.rewrite(file);
    const missing = paths.filter(([path]) => !packed.includes(path) && !isAtOrBelow(dirname(file), path));
    return [
      ...missing.map(
        ([path, line]) =>
          `${describeSite({ file, line })}: ${quote(path)} is not in the executable. Read it with findBox, or import it.`,
      ),
      ...computed.map(
        (line) =>
          `${describeSite({ file, line })}: what this loads or starts is computed, so it is not in the executable. Spell it out, or name its package with --external.`,
      ),
    ];
  });
}
