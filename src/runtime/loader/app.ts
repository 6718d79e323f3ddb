import type { Box } from '../box/types.js';
import { materialize } from '../extract/materialize.js';
import { selfPath, selfPayload } from '../find/self.js';
import { damaged } from '../payload/damage.js';
import { payloadBox } from '../payload/payload.js';
import { nodePath } from '../system/builtins.js';
import { type AppNotes, CODE_TREE, PACKAGES_TREE } from './notes.js';

/** The app in the running executable. */
export interface App extends AppNotes {
  code: Box;
  /** The path that a source file has at run time. No file lies there. */
  pathOf(place: string): string;
  /** The place of the entry that has this path, if one has. */
  entryAt(path: string): string | undefined;
  /** The folder of the carried packages, if there are any. They are written on first use. */
  packagesDir(): string | undefined;
}

export function openApp(pinnedKey: Buffer | undefined): App {
  const self = selfPath();
  const payload = selfPayload(pinnedKey);
  const code = payload && payloadBox(payload, CODE_TREE, 'appended');
  const notes = payload?.notes.app as AppNotes | undefined;
  if (!code || !notes) throw damaged(self, "the app's code is missing from it");
  const packages = payloadBox(payload, PACKAGES_TREE, 'appended');
  const pathOf = (place: string): string => (place === '' ? self : nodePath().resolve(self, '..', place));
  let dir: string | undefined;
  return {
    ...notes,
    code,
    pathOf,
    entryAt: (path) => notes.entries.find(([place]) => pathOf(place) === path)?.[0],
    packagesDir() {
      dir ??= packages && materialize(packages);
      return dir;
    },
  };
}
