// From an entry file to what the payload holds for the loader.

import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { heldFolder, memoryFile } from '../../../runtime/box/memory.js';
import { type BundleNotes, CODE_TREE, PACKAGES_TREE } from '../../../runtime/payload/app-notes.js';
import { toPosix } from '../../../runtime/system/paths.js';
import type { OwnContent } from '../../pack/pack-executable.js';
import { EARLIEST_TIME } from '../../pack/write/archive.js';
import { usesBoxpack } from '../../scan/packages.js';
import { sourcesIn } from '../../scan/sources.js';
import type { TargetJob } from '../installed/target.js';
import type { Bundle } from './bundle.js';
import { carriedTree } from './carried.js';
import { carriedId } from './plugins.js';
import type { CarriedPackage, Project } from './project.js';

/** The packages that are carried for a reason of their own, in an order that no race in the bundler changes. */
export function carriedRoots({ carried }: Project): CarriedPackage[] {
  const key = ({ dir }: CarriedPackage): string => `${dir.split('node_modules').length} ${dir}`;
  return [...carried.values()].filter(({ reason }) => reason).sort((a, b) => (key(a) < key(b) ? -1 : 1));
}

export async function appContent(project: Project, bundles: Bundle[], job: TargetJob): Promise<OwnContent> {
  const code = heldFolder(0o755, 0);
  const entries = bundles.map((bundle, number): [string, string] => {
    const name = number === 0 ? 'main.js' : `entry-${number}.js`;
    code.entries.set(name, memoryFile(Buffer.from(bundle.code), 0o644, EARLIEST_TIME));
    code.entries.set(`${name}.map`, memoryFile(Buffer.from(bundle.map), 0o644, EARLIEST_TIME));
    return [project.placeOf(bundle.entry), name];
  });
  const { root, folders, linked } = await carriedTree(
    carriedRoots(project),
    [...project.addons].sort(),
    job,
    project.root,
  );
  const packages = Object.fromEntries([
    ...[...folders].map(([path, folder]) => [carriedId(project, path), folder]),
    // The loader knows by these which names it may look for.
    ...linked.map((path) => [`link:${path}`, path]),
  ]);
  const startsOthers = project.carried.size > 0 || bundles.some((bundle) => bundle.startsOthers);
  const app: BundleNotes = { entries, packages, startsOthers, main: toPosix(relative(project.root, project.entry)) };
  // Packages look for the app's package.json above their own folder, or above the main file.
  const manifest = join(project.root, 'package.json');
  const needsManifest =
    project.carried.size > 0 || bundles.some(({ files }) => files.some((file) => project.rewrite(file).needsManifest));
  if (needsManifest)
    root.entries.set(
      'package.json',
      memoryFile(existsSync(manifest) ? readFileSync(manifest) : Buffer.from('{}'), 0o644, EARLIEST_TIME),
    );
  const trees = [{ name: CODE_TREE, root: code }, ...(root.entries.size > 0 ? [{ name: PACKAGES_TREE, root }] : [])];
  return { trees, notes: { app } };
}

/** The files that may call findBox: those in the bundles, and those of carried packages that use boxpack. */
export function appSources(project: Project, bundles: Bundle[]): string[] {
  const users = [...project.carried.values()].filter(usesBoxpack);
  return [...new Set(bundles.flatMap(({ files }) => files))].concat(users.flatMap(({ dir }) => sourcesIn(dir))).sort();
}
