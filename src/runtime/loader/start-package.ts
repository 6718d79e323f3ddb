// The loader of a package.
import { rootOf } from '../box/box.js';
import type { Box } from '../box/types.js';
import { cacheTree } from '../cache/materialize.js';
import { homePath, openHome } from '../home/home.js';
import { PACKAGE_TREE, PACKAGES_TREE, type PackageNotes } from '../payload/app-notes.js';
import { payloadBox } from '../payload/payload.js';
import { nodeFs } from '../system/builtins.js';
import { quote } from '../system/errors.js';
import type { App } from './as-node/app.js';
import { ROOT } from './as-node/lineage.js';
import { recallStart, rememberStart, startName } from './package/last-start.js';
import { packageApp } from './package/package.js';
import { missingCode, openOwnPayload, pinnedKey, startApp } from './start.js';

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
function fromPayload(key: Buffer | undefined, name: string | undefined): { notes: PackageNotes; putOnDisk(): string } {
  const { payload, notes: all, tree } = openOwnPayload(key);
  if (!('package' in all)) throw missingCode();
  const notes = all.package;
  function putOnDisk(): string {
    const files = tree(PACKAGE_TREE);
    if (notes.home !== undefined) {
      return openHome(
        homePath(notes.name, notes.home, process.env[ROOT]),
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

function open(key: Buffer | undefined): App {
  // A pinned key is checked at every start.
  const name = key ? undefined : startName();
  const last = name === undefined ? undefined : recallStart(name);
  if (last) return packageApp(last.notes, () => last.claim() ?? fromPayload(key, name).putOnDisk());
  const { notes, putOnDisk } = fromPayload(key, name);
  return packageApp(notes, putOnDisk);
}

export function start(keySlot: string): void {
  startApp(() => open(pinnedKey(keySlot)));
}
