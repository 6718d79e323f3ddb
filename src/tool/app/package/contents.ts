// All that a package's executable holds, before it is sifted for a target.
import { basename, relative, resolve } from 'node:path';
import { joinPath } from '../../../runtime/box/path.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { globMatcher } from '../../../runtime/system/glob.js';
import { isAtOrBelow, statIfPresent, toPosix } from '../../../runtime/system/paths.js';
import type { Modules } from '../../scan/modules.js';
import { isInstalled, type Package, usesBoxpack } from '../../scan/packages.js';
import { SOURCE_FILE } from '../../scan/parse.js';
import { sourcesIn } from '../../scan/sources.js';
import { type Files, remembering, wholePackage } from '../installed/files.js';
import { layOut } from '../installed/layout.js';
import { compilerNeeds } from './compiler-needs.js';
import { checkInstalled, needsIn, rootsOf, toolsOf } from './dependencies.js';
import { type OwnFiles, ownFiles } from './own/own-files.js';
import { NOT_LOADED, pathsIn, type Reach, reachFrom } from './reach.js';

export interface Selection {
  /** The real files that Node is given. */
  starts: string[];
  hasHome: boolean;
  exclude: readonly string[];
  add: readonly string[];
  external: readonly string[];
}

export interface Contents {
  /** The package in each folder of the tree. The app's own comes first. */
  layout: Map<string, Package>;
  filesAt(folder: string): Files;
  /** The path in the tree of a real file, if it is there. */
  placeOf(file: string): string | undefined;
  own: OwnFiles;
  /** Those of the app and of each package of its workspace, by their folders in the tree. */
  owns: Map<string, OwnFiles>;
  reach: Reach;
  warnings: string[];
}

/** A path of `--add`, from the package's folder. It is given from the working folder, or else from that one. */
function addedPath(given: string, { dir }: Package): string {
  const path = [resolve(given), resolve(dir, given)].find((each) => isAtOrBelow(each, dir) && statIfPresent(each));
  if (path === dir)
    throw boxError('ERR_USAGE', '--add takes a file or folder in the package, not all of it. Name what was left out.');
  if (path) return toPosix(relative(dir, path)).normalize('NFC');
  throw boxError('ENOENT', `${quote(given)} is named by --add, but is not in ${quote(dir)}. Check the path.`);
}

function commonFolder(one: string, other: string): string {
  return isAtOrBelow(other, one) ? one : commonFolder(resolve(one, '..'), other);
}

function checkImports(app: Package, own: OwnFiles, reach: Reach, entry: string): string[] {
  const warnings = reach.outside.map(({ file, target, use }) => {
    const mend = `Build a folder with a package.json that holds both: boxpack build ${relative('', entry)} --package ${relative('', commonFolder(app.dir, target)) || '.'}`;
    const text = `${quote(relative('', file))} imports ${quote(relative('', target))}, which lies outside the package. ${mend}`;
    if (use === 'eager' && reach.imported.has(file)) throw boxError('ERR_DEPENDENCY', text);
    return text;
  });
  const absent = pathsIn(app, reach.imported).filter((path) => !own.files.has(path.normalize('NFC')));
  return [
    ...warnings,
    ...absent.map(
      (path) => `${quote(path)} is imported, but was left out. Put it in with --add ${path}, if the app needs it.`,
    ),
    ...[...reach.byLink]
      .filter((file) => reach.byPath.has(file))
      .map(
        (file) =>
          `${quote(relative('', file))} is imported both through a link and by its own path. Links become copies, so it is loaded twice. Import it one way.`,
      ),
    ...[...own.links].map(
      ([path, target]) => `${quote(path)} is a link out of the package, to ${quote(target)}, and was packed.`,
    ),
  ];
}

/** The files that may call findBox: those that are reached, and those that could be loaded by a computed name. */
export function boxSources({ layout, reach, placeOf }: Contents, app: Package): string[] {
  const packages = [...layout.values()];
  if (!packages.some(({ name }) => name === 'boxpack')) return [];
  const users = [app, ...packages.filter(usesBoxpack)];
  const others = users
    .flatMap(({ dir }) => sourcesIn(dir, NOT_LOADED))
    .filter((file) => /\.[cm]?js$/.test(file) && placeOf(file) !== undefined);
  return [...new Set([...reach.files, ...others])].filter(
    (file) => SOURCE_FILE.test(file) || !basename(file).includes('.'),
  );
}

export async function contentsOf(app: Package, selection: Selection, modules: Modules): Promise<Contents> {
  const { starts, hasHome, exclude, external } = selection;
  const add = selection.add.map((path) => addedPath(path, app));
  const tools = toolsOf(app);
  const reach = reachFrom(starts, app, tools, modules);
  const warnings = checkInstalled(app, reach);
  const own = await ownFiles(app, { exclude, add, needed: pathsIn(app, reach.imported) });
  warnings.push(...checkImports(app, own, reach, starts[0] as string));

  const needsOf = needsIn(reach, tools);
  const roots = rootsOf(app, reach, starts, [...external, ...compilerNeeds(app, starts, reach, tools)], needsOf);
  // An installed package stays among its dependencies, some of which may import it by its name.
  const asInstalled = [
    { name: app.name, item: app, parent: '' },
    ...roots
      .filter(({ name }) => name !== app.name)
      .map((root) => ({ ...root, parent: root.parent && `node_modules/${app.name}/${root.parent}` })),
  ];
  const isAtTop = hasHome || !isInstalled(app.dir);
  const layout = new Map([
    ...(isAtTop ? [['', app] as const] : []),
    ...layOut(isAtTop ? roots : asInstalled, needsOf, app.dir),
  ]);

  const owns = new Map([['', own]]);
  const ownByDir = new Map([[app.dir, own]]);
  for (const [folder, item] of layout) {
    if (ownByDir.has(item.dir) || isInstalled(item.dir)) continue;
    const files = await ownFiles(item, { exclude: [], add: [], needed: pathsIn(item, reach.imported) });
    owns.set(folder, files);
    ownByDir.set(item.dir, files);
  }
  const filesOf = remembering((item) => ownByDir.get(item.dir)?.files ?? wholePackage(item));
  // A glob such as `test` is meant for the app, and would break the dependency that has code in such a folder.
  const ofDependencies = exclude.filter((glob) => glob.includes('node_modules'));
  const isExcluded = globMatcher(ofDependencies);
  function filesAt(folder: string): Files {
    const files = filesOf(layout.get(folder) as Package);
    if (ofDependencies.length === 0) return files;
    return new Map(
      [...files].filter(([path, { kind }]) => !isExcluded(joinPath(folder, path) + (kind === 'folder' ? '/' : ''))),
    );
  }
  function placeOf(file: string): string | undefined {
    for (const [folder, { dir }] of layout) {
      const path = isAtOrBelow(file, dir) ? toPosix(relative(dir, file)).normalize('NFC') : undefined;
      if (path === '' || (path && filesAt(folder).has(path))) return joinPath(folder, path);
    }
    return undefined;
  }
  return { layout, filesAt, placeOf, own, owns, reach, warnings };
}
