// A package's files on disk, in its home or in the cache.
import { rootOf } from '../../box/box.js';
import type { Box } from '../../box/types.js';
import { cacheTree } from '../../cache/materialize.js';
import { noteUse } from '../../cache/usage.js';
import { missingCode, openOwnPayload } from '../../find/own-payload.js';
import { homePath, openHome } from '../../home/home.js';
import { PACKAGE_TREE, PACKAGES_TREE, type PackageNotes } from '../../payload/app-notes.js';
import { payloadBox } from '../../payload/payload.js';
import { nodeFs } from '../../system/builtins.js';
import { quote } from '../../system/errors.js';
import { recallStart, rememberStart, startName } from './last-start.js';

export interface PackageFiles {
  notes: PackageNotes;
  /**
   * For a start of the app: brings the files up to date, marks them as in use, and gives their folder. `inherited` is the
   * folder of the process that this one descends from, if that may be the same app.
   */
  open(inherited: string | undefined): string;
  /** For a process that stands in for Node: marks the folder that its parent gave it as in use. */
  join(root: string): void;
}

/** What an app writes beside its code does not last in the cache, and that must not go unnoticed. */
function openInCache(files: Box): string {
  const { root, undone } = cacheTree(files.name, rootOf(files), { isApp: true });
  const own = undone.filter((path) => !/(?:^|\/)(?:node_modules|\.cache)(?:\/|$)/.test(path));
  if (own.length > 0) {
    const advice = 'An app that keeps data beside its code needs a home: build it with --home DIR.';
    nodeFs().writeSync(
      2,
      `boxpack: undid a change to the app's read-only files, at ${quote(own[0] as string)}. ${advice}\n`,
    );
  }
  return root;
}

/** With a `name`, a start from the cache is remembered under it. */
function fromPayload(
  key: Buffer | undefined,
  name: string | undefined,
): { notes: PackageNotes; putOnDisk(inherited: string | undefined): string } {
  const { payload, notes: all, tree } = openOwnPayload(key);
  if (!('package' in all)) throw missingCode();
  const notes = all.package;
  function putOnDisk(inherited: string | undefined): string {
    const files = tree(PACKAGE_TREE);
    if (notes.home !== undefined) {
      return openHome(
        homePath(notes.name, notes.home, inherited),
        notes.name,
        files,
        payloadBox(payload, PACKAGES_TREE, 'appended'),
      );
    }
    const root = openInCache(files);
    // An app with boxes has its payload opened at the start, before the executable can be replaced.
    if (name !== undefined && payload.boxes.length === 0) rememberStart(name, root, notes);
    return root;
  }
  return { notes, putOnDisk };
}

export function packageFiles(key: Buffer | undefined): PackageFiles {
  // A pinned key is checked at every start.
  const name = key ? undefined : startName();
  const last = name === undefined ? undefined : recallStart(name);
  const { notes, putOnDisk } = last
    ? { notes: last.notes, putOnDisk: () => last.claim() ?? fromPayload(key, name).putOnDisk(undefined) }
    : fromPayload(key, name);
  return { notes, open: putOnDisk, join: (root) => notes.home === undefined && noteUse(root) };
}
