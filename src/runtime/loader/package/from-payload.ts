// All that a start does not need while its tree is in the cache. scripts/compile.ts has V8 parse it at its first use.
import { rootOf } from '../../box/box.js';
import type { Box } from '../../box/types.js';
import { cacheTree, type TreeOptions } from '../../cache/materialize.js';
import { missingCode, openOwnPayload } from '../../find/own-payload.js';
import { openHome } from '../../home/home.js';
import { PACKAGE_TREE, type PackageNotes } from '../../payload/app-notes.js';
import { quote } from '../../system/errors.js';
import { notice } from '../../system/notice.js';
import { rememberStart, type StartName } from './last-start.js';

export { helpToUnpack } from '../../cache/unpack.js';
export { joinHome } from '../../home/turn.js';

export interface Opened {
  notes: PackageNotes;
  open(inherited: string | undefined): string;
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

export function fromPayload({ key, name, helperScript }: Start, maySample: boolean): Opened {
  const { payload, notes: all, tree } = openOwnPayload(key);
  if (!('package' in all)) throw missingCode();
  const notes = all.package;
  function open(inherited: string | undefined): string {
    const files = tree(PACKAGE_TREE);
    const crew = helperScript && { payload, script: helperScript };
    const { home: built, dropsRoot = false } = notes;
    if (built !== undefined)
      return openHome({ name: notes.name, built, entry: notes.entry, payload, dropsRoot, maySample, crew }, inherited);
    const root = openInCache(files, { maySample, crew, isReadable: dropsRoot && process.geteuid?.() === 0 });
    // An app with boxes has its payload opened at the start, before the executable can be replaced.
    if (name && payload.boxes.length === 0 && !dropsRoot) rememberStart(name, root, notes);
    return root;
  }
  return { notes, open };
}
