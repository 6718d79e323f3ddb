// What was added among the app's own files, where Node looks before it comes to the build's code: a `routes.js` from
// the backup of a version that had no `routes/index.js`. It may as well be meant, so it stays, and a start names it.
import { parentOf } from '../box/path.js';
import type { TreeItem } from '../cache/links.js';
import { ABSENT, ANY, type Stamp, stampOf, type Vouches } from '../cache/seal.js';
import { pathUnder } from '../extract/inventory.js';
import { nodeFs } from '../system/builtins.js';
import { notice, someOf } from '../system/notice.js';
import { statIfPresent } from '../system/paths.js';
import { holdsPackages, shadows } from './shadows.js';

const MODULE = /^(.+?)(\/index)?(\.(?:[cm]?[jt]s|[jt]sx|json|node))$/s;

function placesBefore(file: string): string[] {
  const [, stem, index, ending = ''] = MODULE.exec(file) ?? [];
  if (stem === undefined) return [];
  const places = index ? ['.js', '.json', ending].map((each) => stem + each) : [];
  if (ending === '.json') return [...places, `${stem}${index ?? ''}.js`];
  for (let folder = parentOf(file); folder !== ''; folder = parentOf(folder)) places.push(`${folder}/node_modules`);
  return places;
}

function packagesIn(home: string, folder: string): string[] {
  const place = pathUnder(home, folder);
  if (!holdsPackages(folder) || !statIfPresent(place)?.isDirectory()) return [folder];
  return nodeFs()
    .readdirSync(place)
    .flatMap((name) => packagesIn(home, `${folder}/${name}`));
}

/** Names those that have come since the last start, and gives what a seal needs to notice the next. */
export function watchRivals(
  home: string,
  own: readonly TreeItem[],
  dependencies: readonly TreeItem[],
  vouches: Vouches,
): Stamp[] {
  const packed = new Set([...own, ...dependencies].map(({ path }) => path));
  const has = (path: string): boolean => packed.has(path);
  const places = new Set(own.flatMap(({ path, entry }) => (entry.kind === 'file' ? placesBefore(path) : [])));
  const rivals: string[] = [];
  function watch(path: string): Stamp[] {
    const found = statIfPresent(pathUnder(home, path), 'lstatSync');
    if (!found) {
      const mayCome = statIfPresent(pathUnder(home, parentOf(path)))?.isDirectory();
      return mayCome ? [{ path, ino: ABSENT, ctimeMs: ANY }] : [];
    }
    if (!holdsPackages(path)) {
      if (!found.isDirectory()) rivals.push(path);
      return [{ path, ino: ANY, ctimeMs: ANY }];
    }
    if (!vouches(path, found)) rivals.push(...packagesIn(home, path).filter((each) => shadows(each, true, has, has)));
    return [stampOf(path, found)];
  }
  const stamps = [...places].filter((path) => !has(path)).flatMap(watch);
  if (rivals.length > 0) {
    const named = someOf(rivals.map((path) => pathUnder(home, path)));
    notice(`Node finds ${named} before the code of this version with that name. Move it away to get this version's.`);
  }
  return stamps;
}
