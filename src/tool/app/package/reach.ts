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
import { aliasFolder, attempt, createResolver, findPackage, looseFile, plainFolder } from '../installed/resolving.js';
import { foldersAbove, tracedFolderOf } from '../installed/workspace.js';

export interface Reach {
  /** The real path of each file that is imported, directly or not. */
  imported: Set<string>;
  /** Those, and the app's own files that it names in another way, such as a worker's or a folder of routes. */
  files: Set<string>;
  /** What is imported by name, by the importing package's folder. For the app's own files, by the file's folder. */
  uses: Map<string, Map<string, Package>>;
  /** The names that the app's own files import, and that are not installed. */
  missing: Set<string>;
  /** The files that they import, and that lie in a node_modules and in no package. */
  loose: Set<string>;
  /** The imports by path that leave the app, or a package of its workspace. */
  outside: { file: string; target: string; use: Use }[];
  /** What was found at each place in a node_modules that has been looked at. */
  installed: Map<string, Package | undefined>;
  /** The folders that a tracer made, of those that hold the app or what starts. */
  traced: string[];
}

/** A generated package, such as `.prisma/client`, lies in a dot folder as if that were its scope. */
const SPECIFIER = /^((?:[@.][^/.][^/]*\/)?[^/.#][^/:]*)(?:\/(.*))?$/;
const PATH_LIKE = /(["'`])([\w.@/-]{2,100})\1/g;
const LOADS_FOLDERS = /readdir|glob|autoload/i;
const REGISTERS_HOOKS = /tsconfig|^[^.].*[/-]register\b/;
const COMPUTES_LOAD = /\b(?:require|import)\s*\((?!\s*["'][^"']*["']\s*\))/;
/** A larger file is a bundler's output, in which a package's name as text means little. */
const LARGEST_HANDWRITTEN = 50_000;
export const NOT_LOADED = [
  '**/{test,tests,__tests__,spec,e2e,example,examples}/**',
  '**/*.{test,spec,config,stories}.*',
];

const isIn = (dir: string, path: string): boolean => isAtOrBelow(path, dir) && !isInstalled(path.slice(dir.length));

function declares({ manifest }: Package, name: string): boolean {
  const isNeededPeer =
    manifest.peerDependencies?.[name] !== undefined && !manifest.peerDependenciesMeta?.[name]?.optional;
  return isNeededPeer || (manifest.dependencies?.[name] ?? manifest.optionalDependencies?.[name]) !== undefined;
}

function tracedFolders(starts: string[], app: Package): string[] {
  const folders = new Set([app.dir, ...starts.flatMap(foldersAbove).filter((dir) => isAtOrBelow(dir, app.dir))]);
  return [...new Set([...folders].flatMap((dir) => tracedFolderOf(dir) ?? []))];
}

/** Whether something in a traced folder would take a package from the project around it. */
export function leavesTrace({ traced }: Reach, user: string, dir: string): boolean {
  return traced.some((folder) => isAtOrBelow(user, folder) && !isAtOrBelow(dir, folder));
}

/**
 * `others` start the package's other commands. `tools` are the project's development dependencies, which another
 * package's lazy import does not bring in.
 */
export function reachFrom(
  starts: string[],
  others: string[],
  app: Package,
  tools: ReadonlySet<string>,
  modules: Modules,
): Reach {
  const reach: Reach = {
    imported: new Set(starts),
    files: new Set(starts),
    uses: new Map(),
    missing: new Set(),
    loose: new Set(),
    outside: [],
    traced: tracedFolders(starts, app),
    installed: new Map(),
  };
  const owners = new Map<string, Package | undefined>();
  const tsconfigs = new Map<string, unknown>();
  const resolved = createResolver();
  const isOwn = (path: string): boolean => isIn(app.dir, path);
  let hasRunner = starts.length > 1 || starts.some((file) => !isOwn(file));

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

  /** The folder of the app or of the package of its workspace that a file belongs to. */
  function ownFolderOf(file: string): string | undefined {
    const owner = ownerOf(file);
    return owner === app || (owner && !isInstalled(file) && owner.name !== 'boxpack') ? owner?.dir : undefined;
  }

  function followPath(path: string, file: string, use: () => Use): void {
    const [target, folder] = [resolved(path), ownFolderOf(file)];
    if (target === undefined) return;
    // A link in the package is packed with what it leads to.
    if (folder === undefined || isIn(folder, path)) follow(target, file);
    else if (isInstalled(path)) {
      // As in `require('./node_modules/name/file')`.
      const item = packageOf(realpathSync.native(target));
      if (item) note(item.name, item, file);
      follow(realpathSync.native(target), file);
    } else if (use() !== 'none') {
      if (!isOwn(file)) follow(target, file);
      reach.outside.push({ file, target, use: use() });
    }
  }

  /** Node knows nothing of the `paths` of tsconfig.json, so they count where something else must be resolving the name. */
  function readsTsconfig(specifier: string, file: string): boolean {
    const needsCompiler = /\.(?:[cm]?ts|[jt]sx)$/.test(file);
    if (isInstalled(file) || !(needsCompiler || hasRunner)) return false;
    return (needsCompiler && hasRunner) || !lookUp(SPECIFIER.exec(specifier)?.[1] ?? '#', file);
  }

  function followUninstalled(name: string, specifier: string, file: string): void {
    const loose = looseFile(specifier, file);
    const alias = loose && aliasFolder(name.replace(/\/.*/s, ''), file);
    if (alias) {
      note(alias.name, alias, file);
      follow(realpathSync.native(loose), file);
    } else if (loose) reach.loose.add(loose);
    else reach.missing.add(name);
  }

  function followName(specifier: string, file: string, use: () => Use): void {
    const [, name, subpath = ''] = SPECIFIER.exec(specifier) ?? [];
    if (name === undefined) return;
    const owner = ownerOf(file);
    const isSelf = owner?.name === name && owner.manifest.exports !== undefined;
    const item = isSelf ? owner : (lookUp(name, file) ?? (isOwn(file) ? plainFolder(name, file) : undefined));
    if (!item) {
      if (isOwn(file)) followUninstalled(name, specifier, file);
      return;
    }
    // What a tracer left out is taken only if the app cannot do without it.
    const isVital = (): boolean => reach.imported.has(file) && (isOwn(file) ? use() !== 'none' : use() === 'eager');
    if (leavesTrace(reach, file, item.dir) && !isVital()) return;
    if (!isSelf && !(owner && declares(owner, name))) {
      const isOptionalTool = !isOwn(file) && isInstalled(file) && tools.has(name) && use() === 'lazy';
      if (isOptionalTool || use() === 'none') return;
    }
    if (!isSelf) note(name, item, file);
    for (const condition of ['import', 'require']) {
      const target = attempt(() => exportedPaths(item, subpath, ['node', condition]))
        ?.map(resolved)
        .find(Boolean);
      follow(target, file);
    }
  }

  /** The app's own code may name a file, a folder or a package for something else to load. */
  function followHints(file: string, folder: string, text: string, imported: ReadonlySet<string>): void {
    const words = new Set(Array.from(text.matchAll(PATH_LIKE), (match) => match[2] as string));
    const computesLoad = COMPUTES_LOAD.test(text);
    const computed =
      computesLoad && text.length < LARGEST_HANDWRITTEN
        ? [...words].filter((word) => tools.has(word) && !imported.has(word))
        : [];
    for (const name of [...loadedByName(text).map(([each]) => each), ...readFromNodeModules(text), ...computed]) {
      const item = lookUp(name, file);
      if (item && !leavesTrace(reach, file, item.dir)) note(name, item, file);
    }
    const loadsFolders = computesLoad || LOADS_FOLDERS.test(text);
    const isRunnable = (path: string): boolean =>
      /\.[cm]?js$/.test(path) || (/\.[cm]?tsx?$/.test(file) && SOURCE_FILE.test(path));
    for (const word of [...words].filter((each) => /\w/.test(each) && (loadsFolders || isRunnable(each)))) {
      for (const path of new Set(
        [join(dirname(file), word), join(folder, word)].filter((each) => isIn(folder, each)),
      )) {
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
    hasRunner ||= isOwn(file) && [...specifiers].some((each) => REGISTERS_HOOKS.test(each));
    for (const specifier of specifiers) {
      if (isBuiltin(specifier)) continue;
      const use = (): Use => useOf(specifier, file, text, modules);
      const isRelative = /^\.\.?(?:\/|$)/.test(specifier);
      const paths = isRelative
        ? [resolve(dirname(file), specifier)]
        : attempt(() => aliasedPaths(specifier, dirname(file), readsTsconfig(specifier, file) ? tsconfigs : undefined));
      if (paths) for (const path of paths) followPath(path, file, use);
      else followName(specifier, file, use);
    }
    const folder = isInstalled(file) ? undefined : ownFolderOf(file);
    if (folder !== undefined && text.length < 1 << 20) followHints(file, folder, text, specifiers);
  }

  const visited = new Set<string>();
  function visitAll(files: Set<string>): void {
    for (const file of files) {
      if (!visited.has(file) && (SOURCE_FILE.test(file) || !basename(file).includes('.'))) visit(file);
      visited.add(file);
    }
  }

  // What is imported is visited first, so that each file is known as imported before it passes that on.
  visitAll(reach.imported);
  const [missing, vital] = [new Set(reach.missing), reach.outside.length];
  for (const file of others) for (const files of [reach.imported, reach.files]) files.add(file);
  visitAll(reach.imported);
  // The app starts without what only another command needs.
  reach.missing = missing;
  for (const each of reach.outside.slice(vital)) each.use = 'lazy';
  visitAll(reach.files);
  return reach;
}

/** The paths, from a package's folder, of those files that lie in it and not in its dependencies. */
export function pathsIn({ dir }: Package, files: Iterable<string>): string[] {
  const paths = [...files].filter((file) => isAtOrBelow(file, dir)).map((file) => toPosix(relative(dir, file)));
  return paths.filter((path) => !isInstalled(`/${path}`));
}
