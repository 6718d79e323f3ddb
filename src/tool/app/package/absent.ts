// What the own code of a package imports or reads, and will not find in the executable.
import { join, parse, posix, relative } from 'node:path';
import { isAtOrIn, joinPath } from '../../../runtime/box/path.js';
import { boxError, printable, quote } from '../../../runtime/system/errors.js';
import { isAtOrBelow, toPosix } from '../../../runtime/system/paths.js';
import type { Modules } from '../../scan/modules.js';
import { isInstalled, type Package } from '../../scan/packages.js';
import { SOURCE_FILE } from '../../scan/parse.js';
import { pathsRead } from '../../scan/paths-read.js';
import { describeSite } from '../../scan/scan.js';
import type { Packed } from '../installed/inner-links.js';
import { commonFolder, pathFrom } from '../installed/shape.js';
import type { OwnFiles } from './own/own-files.js';
import { pathsIn, type Reach } from './reach.js';

interface Held extends Packed {
  layout: Map<string, Package>;
  owns: Map<string, OwnFiles>;
  reach: Reach;
}

interface Started {
  starts: string[];
  hasHome: boolean;
}

const MOST_SHOWN = 5;

function widerBuild(app: Package, target: string, [entry = '']: string[]): string {
  const folder = relative('', commonFolder(app.dir, target)) || '.';
  return `Build a folder that holds both: boxpack build ${printable(relative('', entry))} --package ${printable(folder)}`;
}

/** Whether the way from one real path to another is the same in the tree. */
function isInReach(from: string, target: string, { placeOf }: Held): boolean {
  const [start, end] = [placeOf(from), placeOf(target)];
  return start !== undefined && end !== undefined && posix.join(start, pathFrom(from, target)) === posix.join(end);
}

/** A package of the workspace may hold imports that this app never runs, so only the app's own are errors. */
function outsideImports(app: Package, held: Held, starts: string[]): string[] {
  const { outside, imported } = held.reach;
  return outside
    .filter(({ file, target }) => !isInReach(file, target, held))
    .map(({ file, target, use }) => {
      const text = `${quote(relative('', file))} imports ${quote(relative('', target))}, which lies outside the package. ${widerBuild(app, target, starts)}`;
      if (use === 'eager' && imported.has(file) && isAtOrBelow(file, app.dir)) throw boxError('ERR_DEPENDENCY', text);
      return text;
    });
}

function looseImport(file: string): string {
  const { dir, name, ext } = parse(relative('', file));
  return `${quote(relative('', file))} is imported, but only the folders of a node_modules are packed. Move it to ${quote(join(dir, name, `index${ext}`))}.`;
}

function absentInPackage(
  app: Package,
  folder: string,
  own: OwnFiles,
  { reach, placeOf, layout, links }: Held,
): string[] {
  const item = layout.get(folder) as Package;
  const shown = (path: string): string => pathFrom(app.dir, join(item.dir, path));
  const absent = pathsIn(item, reach.imported).filter((path) => placeOf(join(item.dir, path)) === undefined);
  const copied = [...own.links].filter(([path]) => !links.has(joinPath(folder, path)));
  return [
    ...absent
      .map(shown)
      .map(
        (path) => `${quote(path)} is imported, but was left out. Put it in with --add ${path}, if the app needs it.`,
      ),
    ...copied.map(
      ([path, target]) => `${quote(shown(path))} is a link out of the package, to ${quote(target)}, and was packed.`,
    ),
  ];
}

/** The summary names what was left out for being private, and the app is meant to do without that. */
function isPrivate(path: string, { owns, layout }: Held): boolean {
  if (/(?:^|\/)\.(?:env[^/]*|git)(?:\/|$)/.test(toPosix(path))) return true;
  return [...owns].some(([folder, { leftOut }]) => {
    const from = pathFrom((layout.get(folder) as Package).dir, path);
    return [...leftOut.keys()].some((each) => isAtOrIn(from, each.replace(/\/$/, '')));
  });
}

function absentReads(app: Package, held: Held, { starts, hasHome }: Started, modules: Modules): string[] {
  const { reach, placeOf, links, owns, layout } = held;
  const items = [...owns.keys()]
    .map((folder) => layout.get(folder) as Package)
    .filter(({ name }) => name !== 'boxpack');
  const ownerOf = (path: string): Package | undefined => items.find(({ dir }) => isAtOrBelow(path, dir));
  const places = [...layout.keys(), ...links.keys()];

  function isMissed(from: string, path: string): boolean {
    const place = posix.join(placeOf(from) ?? '', pathFrom(from, path));
    const isByLink = (): boolean =>
      places.some((each) => isAtOrIn(each, place) || (links.has(each) && isAtOrIn(place, each)));
    return !isAtOrBelow(from, path) && !isInReach(from, path, held) && !isByLink() && !isPrivate(path, held);
  }

  const files = [...reach.files].filter(
    (file) => SOURCE_FILE.test(file) && !isInstalled(file) && ownerOf(file) && placeOf(file) !== undefined,
  );
  const lines = files.sort().flatMap((file) => {
    const cwd = hasHome ? app.dir : undefined;
    const around = { root: (ownerOf(file) as Package).dir, entry: starts[0] as string, cwd, modules, isMissed };
    return pathsRead(file, around).map(({ line, path, from }) => {
      const isAddable = ownerOf(path) && ownerOf(path) === ownerOf(from);
      const mend = isAddable
        ? `Put it in with --add ${printable(pathFrom(app.dir, path))}`
        : widerBuild(app, path, starts);
      return `${describeSite({ file, line })}: ${quote(relative('', path))} is not in the executable. ${mend}`;
    });
  });
  const more = lines.length > MOST_SHOWN ? [`The app reads ${lines.length - MOST_SHOWN} more such paths.`] : [];
  return [...lines.slice(0, MOST_SHOWN), ...more];
}

/** Throws for an import without which the app cannot start. */
export function absentWarnings(app: Package, held: Held, started: Started, modules: Modules): string[] {
  const ofPackages = [...held.owns].flatMap(([folder, own]) => absentInPackage(app, folder, own, held));
  return [
    ...outsideImports(app, held, started.starts),
    ...new Set(ofPackages),
    ...[...held.reach.loose].filter((file) => held.placeOf(file) === undefined).map(looseImport),
    ...absentReads(app, held, started, modules),
  ];
}
