// The packages of a layout as one tree of files, for one target.
import { type HeldFolder, heldFolder } from '../../../runtime/box/memory.js';
import type { Package } from '../../scan/packages.js';
import { filesForTarget, isForTarget } from './addons.js';
import { type Files, placeFiles } from './files.js';
import type { TargetJob } from './target.js';

export interface TargetTree {
  root: HeldFolder;
  /** The packages that are in it, by folder. */
  layout: Map<string, Package>;
  /** The size of each installed package, and of each file or folder at the top of the app's own. */
  parts: Map<string, number>;
}

/** A package that is only for other platforms is an optional one, for which the package that wants it answers. */
export async function treeFor(
  all: Map<string, Package>,
  filesAt: (folder: string) => Files,
  { base }: TargetJob,
  _project: string,
  app?: Package,
): Promise<TargetTree> {
  const root = heldFolder(0o755, 0);
  const parts = new Map<string, number>();
  const layout = new Map([...all].filter(([, item]) => item === app || isForTarget(item, base.target)));
  for (const [folder, item] of layout) {
    const files = filesForTarget(item, filesAt(folder), base);
    placeFiles(root, folder, files);
    for (const [path, entry] of files) {
      const part = item === app ? path.replace(/\/.*/s, '/') : `node_modules/${item.name}`;
      if (entry.kind === 'file') parts.set(part, (parts.get(part) ?? 0) + entry.size);
    }
  }
  return { root, layout, parts };
}
