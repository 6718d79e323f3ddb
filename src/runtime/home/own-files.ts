// The app's own files in a home. They follow 'if-unmodified': what the user or the app has changed stays.
import type { FileEntry } from '../box/entry.js';
import { parentOf, RECORD_NAME } from '../box/path.js';
import { ANY, type Stamp, stampOf, type Vouches } from '../cache/seal.js';
import { databaseOf, isLiveLog } from '../extract/database.js';
import { upgradeHome } from '../extract/extract.js';
import { holds } from '../extract/file.js';
import { type Item, pathUnder } from '../extract/inventory.js';
import { type ExtractionRecord, readRecord } from '../extract/record.js';
import { runSync } from '../extract/work.js';
import { PACKAGE_TREE } from '../payload/app-notes.js';
import { quote } from '../system/errors.js';
import { notice, someOf } from '../system/notice.js';
import { statIfPresent } from '../system/paths.js';

export interface OwnUpgrade {
  home: string;
  items: readonly Item[];
  /** The file that starts, which is code whatever it is called. */
  entry: string;
  /** The record, as this start found it. */
  before: ExtractionRecord;
  /** Whether any start has written all its files here, and whether the last one that did was of this build. */
  isUsed: boolean;
  isSameBuild: boolean;
  vouches: Vouches;
}

/** Not HTML, CSS or other JSON, which many apps write as they run. */
const CODE =
  /\.(?:[cm]?[jt]s|[jt]sx|node|wasm|coffee|sh|py|ejs|eta|pug|jade|hbs|handlebars|mustache|njk|liquid|twig|vue|svelte)$|(?:^|\/)(?:package\.json|bin\/[^./]+)$/;

const isCode = ({ entry }: OwnUpgrade, path: string): boolean => path === entry || CODE.test(path);

const lookAt = (home: string, path: string): ReturnType<typeof statIfPresent> =>
  statIfPresent(pathUnder(home, path), 'lstatSync');

function isAsPacked(home: string, path: string, file: FileEntry): boolean {
  const found = lookAt(home, path);
  return !!found && runSync(holds(pathUnder(home, path), found, file));
}

export function sayKept(place: string): void {
  notice(`kept your ${quote(place)}. This version has a new one, which it writes if you move yours away.`);
}

/** The path itself, or the user's file that stands where the build has a folder above it. */
const inTheWayOf = (home: string, path: string): string =>
  path.includes('/') && !statIfPresent(pathUnder(home, parentOf(path)))?.isDirectory()
    ? inTheWayOf(home, parentOf(path))
    : path;

/** The files that the record does not have as the build has them. A database's log is nobody's edit. */
function heldBack(home: string, items: readonly Item[]): Set<string> {
  const recorded = readRecord(home).files;
  const isHeldBack = ({ path, entry }: Item): boolean =>
    entry.kind === 'file' &&
    recorded.get(path)?.sha256.join() !== entry.sha256?.toString('hex') &&
    !isLiveLog(pathUnder(home, path)) &&
    !isAsPacked(home, path, entry);
  return new Set(items.filter(isHeldBack).map(({ path }) => path));
}

/** Code that is not the build's and has changed since the last start, as when a backup of another version is put back. */
function strangeCode(upgrade: OwnUpgrade, known: ReadonlySet<string>): string[] {
  const { home, items, vouches } = upgrade;
  function isStrange({ path, entry }: Item): boolean {
    const found = entry.kind === 'file' && isCode(upgrade, path) && !known.has(path) ? lookAt(home, path) : undefined;
    if (entry.kind !== 'file' || !found?.isFile() || vouches(path, found)) return false;
    return !isAsPacked(home, path, entry);
  }
  return items.filter(isStrange).map(({ path }) => pathUnder(home, path));
}

/** A start needs to know only that a file is there. Of code, and of the record, it needs to know of any change. */
function stampsOf(upgrade: OwnUpgrade): Stamp[] {
  const { home, items } = upgrade;
  return [RECORD_NAME, ...items.map(({ path }) => path)].flatMap((path) => {
    const found = databaseOf(path) && isLiveLog(pathUnder(home, path)) ? undefined : lookAt(home, path);
    if (!found) return [];
    return found.isFile() && (path === RECORD_NAME || isCode(upgrade, path))
      ? stampOf(path, found)
      : { path, ino: ANY, ctimeMs: ANY };
  });
}

/** Brings them up to date, says what the user has to know, and gives what a seal needs. */
export function upgradeOwnFiles(upgrade: OwnUpgrade): Stamp[] {
  const { home, items, before, isUsed, isSameBuild } = upgrade;
  const deleted = new Set(
    isUsed ? items.map(({ path }) => path).filter((path) => before.files.has(path) && !lookAt(home, path)) : [],
  );
  // An upload stays the user's though a build packs the same. Only a home that has lost its record takes all such back.
  const adopts = (path: string): boolean => isCode(upgrade, path) || (isUsed && before.files.size === 0);
  const written = upgradeHome(PACKAGE_TREE, items, home, adopts);
  const restored = written.filter((path) => deleted.has(path)).map((path) => pathUnder(home, path));
  if (restored.length > 0) notice(`wrote the app's own ${someOf(restored)} again, which had been deleted.`);
  const kept = isSameBuild ? new Set<string>() : heldBack(home, items);
  for (const path of new Set([...kept].map((each) => inTheWayOf(home, each)))) sayKept(pathUnder(home, path));
  const strange = strangeCode(upgrade, new Set([...written, ...kept]));
  if (strange.length > 0) {
    notice(
      `runs ${someOf(strange)} as it is, though that is not the code of this version. Move it away to get this version's.`,
    );
  }
  return stampsOf(upgrade);
}
