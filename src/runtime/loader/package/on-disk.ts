// A package's files on disk, in its home or in the cache.
import { rootOf } from '../../box/box.js';
import type { Box } from '../../box/types.js';
import { loadPastCopies } from '../../cache/copies.js';
import { cacheTree, sealPathOf, type TreeOptions } from '../../cache/materialize.js';
import { doubtOnFailure } from '../../cache/seal.js';
import { noteUse } from '../../cache/usage.js';
import { missingCode, openOwnPayload } from '../../find/own-payload.js';
import { homeSealPath, openHome } from '../../home/home.js';
import { joinHome } from '../../home/turn.js';
import { PACKAGE_TREE, type PackageNotes } from '../../payload/app-notes.js';
import { quote } from '../../system/errors.js';
import { notice } from '../../system/notice.js';
import { recallStart, rememberStart, type StartName, startName } from './last-start.js';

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

interface Start {
  key: Buffer | undefined;
  /** With one, a start from the cache is remembered under it. */
  name: StartName | undefined;
  /** Code that has a thread help to unpack. */
  helperScript: (() => string) | undefined;
}

/** What an app writes beside its code does not last in the cache, and that must not go unnoticed. */
function openInCache(files: Box, options: TreeOptions): string {
  const { root, undone } = cacheTree(files.name, rootOf(files), { ...options, isApp: true, hasLinks: true });
  const own = undone.find((path) => !/(?:^|\/)(?:node_modules|\.cache)(?:\/|$)/.test(path));
  if (own !== undefined) {
    const advice = 'An app that keeps data beside its code needs a home: build it with --home DIR.';
    notice(`undid a change to the app's read-only files, at ${quote(own)}. ${advice}`);
  }
  return root;
}

function fromPayload({ key, name, helperScript }: Start, maySample: boolean): Pick<PackageFiles, 'notes' | 'open'> {
  const { payload, notes: all, tree } = openOwnPayload(key);
  if (!('package' in all)) throw missingCode();
  const notes = all.package;
  function open(inherited: string | undefined): string {
    const files = tree(PACKAGE_TREE);
    const crew = helperScript && { payload, script: helperScript };
    const { home: built, dropsRoot = false } = notes;
    if (built !== undefined)
      return openHome({ name: notes.name, built, payload, dropsRoot, maySample, crew }, inherited);
    const root = openInCache(files, { maySample, crew, isReadable: dropsRoot && process.geteuid?.() === 0 });
    // An app with boxes has its payload opened at the start, before the executable can be replaced.
    if (name && payload.boxes.length === 0 && !dropsRoot) rememberStart(name, root, notes);
    return root;
  }
  return { notes, open };
}

export function packageFiles(key: Buffer | undefined, helperScript?: () => string): PackageFiles {
  // With a pinned key, the signature and every file are checked at every start.
  const start = { key, name: key ? undefined : startName(), helperScript };
  const last = start.name && recallStart(start.name);
  const { notes, open } = last
    ? { notes: last.notes, open: () => last.claim() ?? fromPayload(start, false).open(undefined) }
    : fromPayload(start, !key);

  function runFrom(root: string): string {
    const sealPath = notes.home === undefined ? sealPathOf(root) : homeSealPath(root);
    doubtOnFailure(sealPath);
    loadPastCopies(root, sealPath);
    return root;
  }

  return {
    notes,
    open: (inherited) => runFrom(open(inherited)),
    join(root) {
      if (notes.home === undefined) noteUse(root);
      else joinHome(root);
      runFrom(root);
    },
  };
}
