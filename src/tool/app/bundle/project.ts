// What a build has learnt of the app's files and packages. It grows over the bundler's passes.
import { existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { packageRoot } from '../../../runtime/find/places.js';
import { boxError, codeOf, quote } from '../../../runtime/system/errors.js';
import { toPosix } from '../../../runtime/system/paths.js';
import { createModules, type Modules } from '../../scan/modules.js';
import { installedPackage, isInstalled, type Package, packageOf } from '../../scan/packages.js';
import { readSource } from '../../scan/parse.js';
import { dependenciesOf } from '../installed/layout.js';
import { hasBuildForEach } from '../installed/native/optional.js';
import { type CompileDecorators, decoratorCompiler } from './rewrite/decorators.js';
import { type Rewrite, unchanged } from './rewrite/editor.js';
import { MAY_NEED_REWRITE, rewriteSource } from './rewrite/rewrite.js';

export interface CarriedPackage extends Package {
  /** Why it is not bundled. Undefined for one that is carried because a carried package depends on it. */
  reason: string | undefined;
}

export interface Project {
  entry: string;
  /** The folder of the entry's package. Paths in bundles and source maps start here. */
  root: string;
  modules: Modules;
  /** By folder. */
  carried: Map<string, CarriedPackage>;
  /** The app's own addons, which are carried one by one. */
  addons: Set<string>;
  placeOf(file: string): string;
  /** The package of a file, unless that is the app's own or boxpack, which are always bundled. */
  dependencyOf(file: string): Package | undefined;
  /** Whether it could be carried. */
  carry(dependency: Package | undefined, reason: string): boolean;
  isCarried(dependency: Package | undefined): dependency is Package;
  rewrite(file: string): Rewrite;
  compileDecorators: CompileDecorators;
  /** The files that were compiled alone, and so may import as values what are only types. */
  isolated: Set<string>;
  /** The files that those import such names from. */
  withTypes: Set<string>;
}

export function openProject(entry: string, external: readonly string[], bundle: readonly string[]): Project {
  const root = packageRoot(dirname(entry));
  const own = packageOf(entry);
  const hasAddon = ['binding.gyp', 'build/Release', 'prebuilds'].some((path) => existsSync(join(root, path)));
  const modules = createModules();
  const carried = new Map<string, CarriedPackage>();
  const packages = new Map<string, Package | undefined>();
  const rewrites = new Map<string, Rewrite>();
  const placeOf = (file: string): string => (file === entry ? '' : toPosix(relative(dirname(entry), file)));

  function add(dependency: Package, reason: string | undefined): void {
    const known = carried.get(dependency.dir);
    if (known) known.reason ??= reason;
    else {
      carried.set(dependency.dir, { ...dependency, reason });
      for (const [, each] of dependenciesOf(dependency)) add(each, undefined);
    }
  }

  function carry(dependency: Package | undefined, reason: string): boolean {
    if (!dependency || bundle.includes(dependency.name)) return false;
    add(dependency, reason);
    return true;
  }

  function dependencyOf(file: string): Package | undefined {
    const folder = dirname(file);
    if (packages.has(folder)) return packages.get(folder);
    const found = packageOf(file);
    // An entry file in an installed package, such as a command from npm, is a dependency like any other.
    const isApp = found?.name === 'boxpack' || (found?.dir === own?.dir && !isInstalled(file));
    const dependency = isApp ? undefined : found;
    packages.set(folder, dependency);
    if (dependency && external.includes(dependency.name)) carry(dependency, 'is named by --external');
    if (dependency && existsSync(join(dependency.dir, 'binding.gyp'))) carry(dependency, 'has a native addon');
    if (dependency && hasBuildForEach(dependency)) carry(dependency, 'has a build for each platform');
    return dependency;
  }

  function rewriteFile(file: string): Rewrite {
    const text = readSource(file);
    try {
      const mayStartOrLoad = !isInstalled(file) && (hasAddon || /child_process|cluster/.test(text));
      if (mayStartOrLoad || MAY_NEED_REWRITE.test(text))
        return rewriteSource(modules.parse(file, text), modules, placeOf);
    } catch (error) {
      // esbuild says it better.
      if (codeOf(error) !== 'ERR_SOURCE_SYNTAX') throw error;
    }
    return unchanged(text);
  }

  function rewrite(file: string): Rewrite {
    const known = rewrites.get(file) ?? rewriteFile(file);
    rewrites.set(file, known);
    return known;
  }

  for (const name of external) {
    if (bundle.includes(name))
      throw boxError('ERR_USAGE', `${quote(name)} is given to both --external and --bundle. Choose one.`);
    carry(installedPackage(name, dirname(entry)), 'is named by --external');
  }

  return {
    entry,
    root,
    modules,
    carried,
    addons: new Set(),
    placeOf,
    dependencyOf,
    carry,
    // What a carried package depends on is not bundled as well: two copies would not share their state.
    isCarried: (dependency): dependency is Package =>
      !!dependency && carried.has(dependency.dir) && !bundle.includes(dependency.name),
    rewrite,
    compileDecorators: decoratorCompiler(entry, (file) => rewrite(file).text),
    isolated: new Set(),
    withTypes: new Set(),
  };
}
