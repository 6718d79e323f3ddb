// The packages of a layout as one tree of files, for one target.
import { type HeldFolder, heldFolder } from '../../../runtime/box/memory.js';
import { quote } from '../../../runtime/system/errors.js';
import type { Package } from '../../scan/packages.js';
import { withTargetAddons } from './addons.js';
import { type Files, placeFiles, wholePackage } from './files.js';
import { lazyFetching } from './native/fetching.js';
import { hostPlatform, machineOf } from './native/machine.js';
import { allInOrder } from './native/optional.js';
import { selectPackages, type Target } from './native/selection.js';
import { systemLibraries } from './native/system-libraries.js';
import { withTargetPrograms } from './programs.js';
import type { TargetJob } from './target.js';

export interface TargetTree {
  root: HeldFolder;
  /** The packages that are in it, by folder. */
  layout: Map<string, Package>;
  /** The size of each package by its folder, and of each file or folder at the top of the app's own. */
  parts: Map<string, number>;
}

async function targetOf(job: TargetJob, project: string): Promise<Target> {
  const machine = await machineOf(job.base);
  const libraries = systemLibraries(job.base.node, machine);
  if (libraries) job.remark(libraries);
  return { machine, host: hostPlatform(), fetching: job.mayFetch ? lazyFetching(machine, project, job) : undefined };
}

function assemble(
  contents: [folder: string, item: Package, files: Files][],
  app?: Package,
): Omit<TargetTree, 'layout'> {
  const root = heldFolder(0o755, 0);
  const parts = new Map<string, number>();
  for (const [folder, item, files] of contents) {
    placeFiles(root, folder, files);
    for (const [path, entry] of files) {
      const part = item === app ? path.replace(/\/.*/s, '/') : folder;
      if (entry.kind === 'file') parts.set(part, (parts.get(part) ?? 0) + entry.size);
    }
  }
  return { root, parts };
}

/** Leaves out the packages and addons that an install on the target would not have had, and fetches those that it would. */
export async function treeFor(
  all: Map<string, Package>,
  filesAt: (folder: string) => Files,
  job: TargetJob,
  project: string,
  app?: Package,
): Promise<TargetTree> {
  const target = await targetOf(job, project);
  const isPacked = (folder: string): boolean => all.get(folder) === app || filesAt(folder).has('package.json');
  const { layout, buildsOf, missed } = await selectPackages({ layout: all, isPacked, project, app }, target);
  for (const { name } of missed) {
    const mend = app
      ? 'Make it an optional dependency if the app can do without it'
      : 'If the app needs it, build it as a package, with --package';
    job.warn(`${quote(name)} is not for ${job.base.target}, and was left out. ${mend}.`);
  }
  async function contentOf([folder, item]: [string, Package]): Promise<[string, Package, Files]> {
    const files = all.get(folder) === item ? filesAt(folder) : wholePackage(item);
    const installed = { item, files, builds: buildsOf(folder, item) };
    const withAddons = { ...installed, files: await withTargetAddons(installed, target, job.warn) };
    return [folder, item, await withTargetPrograms(withAddons, folder, target, job.warn)];
  }
  return { layout, ...assemble(await allInOrder([...layout].map(contentOf)), app) };
}
