import type { Box } from '../../box/types.js';
import { materializePackages } from '../../cache/materialize.js';
import { selfPath } from '../../find/self.js';
import { type BundleNotes, PACKAGES_TREE } from '../../payload/app-notes.js';
import { type Payload, payloadBox } from '../../payload/payload.js';
import { nodePath } from '../../system/builtins.js';

/** The bundles in the running executable, and what they carry. */
export interface BundledCode extends BundleNotes {
  code: Box;
  /** The path that a source file has at run time. No file lies there. */
  pathOf(place: string): string;
  /** The place of the entry that has this path, if one has. */
  entryAt(path: string): string | undefined;
  /** The folder of the carried packages, if there are any. They are written on first use. */
  packagesDir(): string | undefined;
}

export function openBundledCode(payload: Payload, notes: BundleNotes, code: Box): BundledCode {
  const self = selfPath();
  const packages = payloadBox(payload, PACKAGES_TREE, 'appended');
  const pathOf = (place: string): string => (place === '' ? self : nodePath().resolve(self, '..', place));
  let dir: string | undefined;
  return {
    ...notes,
    code,
    pathOf,
    entryAt: (path) => notes.entries.find(([place]) => pathOf(place) === path)?.[0],
    packagesDir() {
      dir ??= packages && materializePackages(packages);
      return dir;
    },
  };
}
