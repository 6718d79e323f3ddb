// Follows an app's imports from its entry, to find the installed packages that it uses without declaring them.
import { realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { isAtOrBelow, statIfPresent, toPosix } from '../../../runtime/system/paths.js';
import { loadedByName, namedModules, readFromNodeModules, type Use, useOf } from '../../scan/imports.js';
import type { Modules } from '../../scan/modules.js';
import { isInstalled, type Package, packageOf } from '../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../scan/parse.js';
import { aliasedPaths, exportedPaths } from '../../scan/resolve-import.js';
import { sourcesIn } from '../../scan/sources.js';
import { attempt, createResolver, findPackage, plainFolder } from '../installed/resolving.js';

export interface Reach {
  /** The real path of each file that is imported, directly or not. */
  imported: Set<string>;
  /** Those, and the app's own files that it names in another way, such as a worker's or a folder of routes. */
  files: Set<string>;
  /** What is imported by name, by the importing package's folder. For the app's own files, by the file's folder. */
  uses: Map<string, Map<string, Package>>;
  /** The names that the app's own files import, and that are not installed. */
  missing: Set<string>;
  /** The app's imports of files that lie in no package of the executable. */
  outside: { file: string; target: string; use: Use }[];
  /** The app's files that are imported through a link, and those that are imported from another folder without one. */
  byLink: Set<string>;
  byPath: Set<string>;
  /** What was found at each place in a node_modules that has been looked at. */
  installed: Map<string, Package | undefined>;
}

/** A generated package, such as `.prisma/client`, lies in a dot folder as if that were its scope. */
const SPECIFIER = /^((?:[@.][^/.][^/]*\/)?[^/.#][^/:]*)(?:\/(.*))?$/;
const PATH_LIKE = /(["'`])([\w.@/-]{2,100})\1/g;
const LOADS_FOLDERS = /readdir|glob|autoload/i;
const COMPUTES_LOAD = /\b(?:require|import)\s*\((?!\s*["'][^"']*["']\s*\))/;
/** A larger file is a bundler's output, in which a package's name as text means little. */
const LARGEST_HANDWRITTEN = 50_000;
export const NOT_LOADED = [
  '**/{test,tests,__tests__,spec,e2e,example,examples}/**',
  '**/*.{test,spec,config,stories}.*',
];

function declares({ manifest }: Package, name: string): boolean {
  const isNeededPeer =
    manifest.peerDependencies?.[name] !== undefined && !manifest.peerDependenciesMeta?.[name]?.optional;
  return isNeededPeer || (manifest.dependencies?.[name] ?? manifest.optionalDependencies?.[name]) !== undefined;
}

/** `tools` are the project's development dependencies, which another package's lazy import does not bring in. */
export function reachFrom(starts: string[], app: Package, tools: ReadonlySet<string>, modules: Modules): Reach {
  const reach: Reach = {
    imported: new Set(starts),
    files: new Set(starts),
    uses: new Map(),
    missing: new Set(),
    outside: [],
    byLink: new Set(),
    byPath: new Set(),
    installed: new Map(),
  };
  const owners = new Map<string, Package | undefined>();
  const tsconfigs = new Map<string, unknown>();
  const resolved = createResolver();
  const isOwn = (path: string): boolean => isAtOrBelow(path, app.dir) && !isInstalled(path.slice(app.dir.length));

  function ownerOf(file: string): Package | undefined {
    const folder = dirname(file);
    if (!owners.has(folder)) owners.set(folder, isOwn(file) ? app : packageOf(file));
    return owners.get(folder);
  }

  const lookUp = (name: string, file: string): Package | undefined => findPackage(name, dirname(file), reach.installed);

  function note(name: string, item: Package, file: string): void {
    const user = isOwn(file) ? dirname(file) : (ownerOf(file)?.dir ?? dirname(file));
    reach.uses.set(user, (reach.uses.get(user) ?? new Map<string, Package>()).set(name, item));
  }

  function follow(target: string | undefined, importer: string): void {
    if (target === undefined) return;
    reach.files.add(target);
    if (reach.imported.has(importer)) reach.imported.add(target);
  }

  function followPath(path: string, file: string, use: () => Use): void {
    const target = resolved(path);
    if (target !== undefined && isOwn(target) && !isAtOrBelow(file, dirname(target))) {
      const isDirect = isAtOrBelow(target, dirname(path)) && !statIfPresent(path, 'lstatSync')?.isSymbolicLink();
      (isDirect ? reach.byPath : reach.byLink).add(target);
    }
    // A link in the package is packed as what it leads to.
    if (target === undefined || !isOwn(file) || isOwn(path)) follow(target, file);
    else if (isInstalled(path)) {
      // As in `require('./node_modules/name/file')`.
      const item = packageOf(realpathSync.native(target));
      if (item) note(item.name, item, file);
      follow(realpathSync.native(target), file);
    } else if (use() !== 'none') reach.outside.push({ file, target, use: use() });
  }

  function followName(specifier: string, file: string, use: () => Use): void {
    const [, name, subpath = ''] = SPECIFIER.exec(specifier) ?? [];
    if (name === undefined) return;
    const owner = ownerOf(file);
    const isSelf = owner?.name === name && owner.manifest.exports !== undefined;
    const item = isSelf ? owner : (lookUp(name, file) ?? (isOwn(file) ? plainFolder(name, file) : undefined));
    if (!item && isOwn(file)) reach.missing.add(name);
    if (!item) return;
    if (!isSelf && !(owner && declares(owner, name))) {
      const isOptionalTool = !isOwn(file) && isInstalled(file) && tools.has(name) && use() === 'lazy';
      if (isOptionalTool || use() === 'none') return;
    }
    if (!isSelf) note(name, item, file);
    for (const condition of ['import', 'require']) {
      const target = attempt(() => exportedPaths(item, subpath, ['node', condition]))
        ?.map(resolved)
        .find(Boolean);
      if (target !== undefined && !isSelf && isOwn(target) && item.dir !== app.dir) reach.byLink.add(target);
      follow(target, file);
    }
  }

  /** The app's own code may name a file, a folder or a package for something else to load. */
  function followHints(file: string, text: string, imported: ReadonlySet<string>): void {
    const words = new Set(Array.from(text.matchAll(PATH_LIKE), (match) => match[2] as string));
    const computesLoad = COMPUTES_LOAD.test(text);
    const computed =
      computesLoad && text.length < LARGEST_HANDWRITTEN
        ? [...words].filter((word) => tools.has(word) && !imported.has(word))
        : [];
    for (const name of [...loadedByName(text).map(([each]) => each), ...readFromNodeModules(text), ...computed]) {
      const item = lookUp(name, file);
      if (item) note(name, item, file);
    }
    const loadsFolders = computesLoad || LOADS_FOLDERS.test(text);
    const isRunnable = (path: string): boolean =>
      /\.[cm]?js$/.test(path) || (/\.[cm]?tsx?$/.test(file) && SOURCE_FILE.test(path));
    for (const word of [...words].filter((each) => /\w/.test(each) && (loadsFolders || isRunnable(each)))) {
      for (const path of new Set([join(dirname(file), word), join(app.dir, word)].filter(isOwn))) {
        const stats = statIfPresent(path);
        const isLoaded = stats?.isDirectory() && !/^(?:tests?|__tests__|spec|e2e|node_modules)$/.test(basename(path));
        const named =
          stats?.isFile() && !/\.config\./.test(word) ? [path] : isLoaded ? sourcesIn(path, NOT_LOADED) : [];
        for (const each of named.filter(isRunnable)) reach.files.add(each);
      }
    }
  }

  function visit(file: string): void {
    const text = readSource(file);
    const specifiers = namedModules(text);
    for (const specifier of specifiers) {
      if (isBuiltin(specifier)) continue;
      const use = (): Use => useOf(specifier, file, text, modules);
      const isRelative = /^\.\.?(?:\/|$)/.test(specifier);
      const paths = isRelative
        ? [resolve(dirname(file), specifier)]
        : attempt(() => aliasedPaths(specifier, dirname(file), tsconfigs));
      if (paths) for (const path of paths) followPath(path, file, use);
      else followName(specifier, file, use);
    }
    if (isOwn(file) && !isInstalled(file) && text.length < 1 << 20) followHints(file, text, specifiers);
  }

  // What is imported is visited first, so that each file is known as imported before it passes that on.
  const visited = new Set<string>();
  for (const files of [reach.imported, reach.files]) {
    for (const file of files) {
      if (!visited.has(file) && (SOURCE_FILE.test(file) || !basename(file).includes('.'))) visit(file);
      visited.add(file);
    }
  }
  return reach;
}

/** The paths, from a package's folder, of those files that lie in it and not in its dependencies. */
export function pathsIn({ dir }: Package, files: Iterable<string>): string[] {
  const paths = [...files].filter((file) => isAtOrBelow(file, dir)).map((file) => toPosix(relative(dir, file)));
  return paths.filter((path) => !isInstalled(`/${path}`));
}
