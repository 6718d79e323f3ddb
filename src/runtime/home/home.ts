// A home is a folder that holds a package's files, and whatever the app and its user put beside them. A start replaces
// or removes only what a start has written there, and only while no process runs another build on it.
import { childrenOf, type FolderEntry } from '../box/entry.js';
import { hasCopies, writeCopies } from '../cache/copies.js';
import { isDependency, linkItems, TOP, type TreeItem } from '../cache/links.js';
import { isIntact, readSeal, type SealPlace, type Stamp, writeSeal } from '../cache/seal.js';
import type { Crew } from '../cache/unpack.js';
import { type Item, inventory } from '../extract/inventory.js';
import { assertDistinct } from '../extract/names.js';
import { readRecord } from '../extract/record.js';
import { makeFolder } from '../extract/tree.js';
import { runSync } from '../extract/work.js';
import { NESTED_TREE, PACKAGE_TREE, PACKAGES_TREE } from '../payload/app-notes.js';
import type { Payload } from '../payload/payload.js';
import { identityOf } from '../payload/stored.js';
import { nodeFs, nodePath } from '../system/builtins.js';
import { boxError, codeOf, messageOf, printable, quote } from '../system/errors.js';
import { statIfPresent } from '../system/paths.js';
import { clearLeftovers } from '../system/temporary.js';
import { asOwner } from './as-owner.js';
import { upgradeDependencies } from './dependencies.js';
import { upgradeOwnFiles } from './own-files.js';
import { checkFolder, checkOwner, ELSEWHERE, inMark, readOwner, writeOwner } from './owner.js';
import { announceHome, homePath, pointToSettings } from './place.js';
import { watchRivals } from './rivals.js';
import { visit } from './turn.js';

export interface HomeApp {
  name: string;
  /** The home that the build chose. */
  built: string;
  entry: string;
  payload: Payload;
  dropsRoot: boolean;
  /** Whether a sample of its dependencies is enough to call a home untouched. */
  maySample: boolean;
  crew: Crew | undefined;
}

export const homeSealPath = (home: string): string => inMark(home, 'seal');

/** Node's own recursive form reports a read-only disk as a missing folder. */
function makeFolders(path: string): void {
  const parent = nodePath().dirname(path);
  if (parent !== path && !statIfPresent(parent)) makeFolders(parent);
  makeFolder(path, 0o777);
}

function itemsOf(payload: Payload): { own: Item[]; all: TreeItem[] } {
  const list = (name: string, top: (tree: FolderEntry) => Parameters<typeof inventory>[1]): Item[] => {
    const tree = payload.tree(name);
    return tree ? runSync(inventory(name, top(tree))) : [];
  };
  const own = list(PACKAGE_TREE, childrenOf);
  const modules = list(PACKAGES_TREE, (tree) => [['node_modules', tree]]);
  return { own, all: [TOP, ...own, ...modules, ...list(NESTED_TREE, childrenOf)] };
}

/** With the lock held. Wherever this is cut short, the owner names the build and no seal vouches for it. */
function upgrade(place: SealPlace, { name, entry, payload, crew }: HomeApp, beat: () => void): void {
  const { root: home, sealPath, id: build } = place;
  const owner = checkOwner(home, name);
  const files = identityOf(payload.tree(PACKAGE_TREE) as FolderEntry);
  const { own, all } = itemsOf(payload);
  const links = linkItems(all, inMark(home), hasCopies(sealPath));
  const items = all.filter(({ path }) => isDependency(path)).concat(links.items);
  assertDistinct(PACKAGES_TREE, items, inMark(home));
  clearLeftovers(inMark(home));
  const vouches = readSeal(place);
  if (owner?.build !== build) {
    nodeFs().rmSync(sealPath, { force: true });
    writeOwner(home, { ...owner, name, build });
  }
  const before = readRecord(home);
  const isOwn = (path: string): boolean => payload.tree(PACKAGE_TREE)?.find(path) !== undefined;
  let ownStamps: Stamp[] = [];
  const list = links.copies.length > 0 ? `${build}-copies` : build;
  const stamps = upgradeDependencies(
    { home, list, items, ownFolders: [...before.folders.keys()], isOwn, vouches, crew, beat },
    () => {
      ownStamps = upgradeOwnFiles({
        home,
        items: own,
        entry,
        before,
        vouches,
        isUsed: !!owner?.files,
        isSameBuild: owner?.files === files,
      });
    },
  );
  writeCopies(sealPath, links.copies);
  if (owner?.files !== files) writeOwner(home, { name, files, build });
  writeSeal(place, ownStamps.concat(watchRivals(home, own, items, vouches), stamps));
}

function enter(given: string, app: HomeApp): string {
  const { name, payload } = app;
  const build = payload.trailer.root.sha256.toString('hex', 0, 8);
  checkFolder(given);
  const isKnown = checkOwner(given, name) !== undefined;
  if (!isKnown) makeFolders(given);
  const home = nodeFs().realpathSync.native(given);
  const place = { root: home, sealPath: homeSealPath(home), id: build };
  const isCurrent = (maySample: boolean): boolean => readOwner(home)?.build === build && isIntact(place, maySample);
  let isNew = false;
  asOwner(home, app.dropsRoot, () => {
    if (!isKnown) makeFolder(inMark(home), 0o777);
    const { isContested, inTurn } = visit(home, build);
    if (!isContested && isCurrent(app.maySample)) return;
    inTurn((beat) => {
      isNew = !readOwner(home);
      // Another start may have done the work meanwhile.
      if (!isCurrent(false)) upgrade(place, app, beat);
    });
  });
  if (isNew) announceHome(home, name, app.built);
  pointToSettings(home);
  return home;
}

/** Finds an app's home, brings it up to date, and gives its real path. `inherited` is the home of its parent process. */
export function openHome(app: HomeApp, inherited: string | undefined): string {
  const home = homePath(app.name, app.built, inherited);
  try {
    return enter(home, app);
  } catch (error) {
    const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    if (!cause.syscall) throw error;
    throw boxError(
      codeOf(cause) ?? 'EIO',
      `The app's home, ${quote(home)}, cannot be written: ${printable(messageOf(cause))}. ${ELSEWHERE}, or start the app in one that you can write to.`,
      error,
    );
  }
}
