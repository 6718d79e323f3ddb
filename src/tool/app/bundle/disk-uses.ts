// Where the app's own code counts on a file of its project being on disk. From source it is; beside an executable it is not.
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { globSync } from 'tinyglobby';
import { isFolder } from '../../../runtime/find/places.js';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import { createEvaluator } from '../../scan/evaluate.js';
import { existingPart, type Known, knownOf } from '../../scan/known-paths.js';
import type { Modules, SourceModule } from '../../scan/modules.js';
import { isInstalled } from '../../scan/packages.js';
import { lineOf, textOf } from '../../scan/parse.js';
import { type PathUse, pathUses, type Role } from '../../scan/path-uses.js';
import { resolveSource } from '../../scan/resolve-source.js';

export interface DiskUse {
  line: number;
  path: string;
  isFromCwd: boolean;
}

export interface Surroundings {
  /** The folder of the app's package. */
  root: string;
  /** Whether it is started there, as a server is. A command is started in its user's folder. */
  isStartedInRoot: boolean;
  /** The real paths of the files that are bundled, and of the folders that are boxes. */
  packed: ReadonlySet<string>;
  modules: Modules;
}

/** Folders for working on a project, whose names are common words too. */
const FOR_DEVELOPMENT =
  /^(?:\..*|node_modules|tests?|spec|e2e|docs?|examples?|coverage|scripts|src|lib|bin|dist|build|out|types|logs?|te?mp)$/;

/** Whether a folder is one that the app may read at run time, and of which the executable holds nothing. */
export function isDataFolder(path: string, { packed }: Surroundings): boolean {
  const name = path.split(sep).at(-1) ?? '';
  return (
    !FOR_DEVELOPMENT.test(name) &&
    isFolder(path) &&
    ![...packed].some((each) => isAtOrBelow(each, path) || isAtOrBelow(path, each))
  );
}

/** A path that a file works out from its own. */
function fromOwnPlace(
  module: SourceModule,
  { node, role }: PathUse,
  known: Known,
  { root, packed }: Surroundings,
): string | undefined {
  const path = existingPart(known, root);
  if (path === undefined || dirname(path) === path || node.type === 'StringLiteral' || role === 'module')
    return undefined;
  const isSpeltHere = known.isWhole && /__dirname|import\.meta/.test(textOf(module, node));
  // A constant for its own folder, a box's or a worker's file is harmless until something reads it.
  const isHarmless = role === 'value' && known.isWhole && (packed.has(path) || isAtOrBelow(module.file, path));
  return (isAtOrBelow(path, root) || isSpeltHere) && !isHarmless ? path : undefined;
}

/** A relative path that a package is to take from its caller's folder, such as a folder of commands or routes. */
function fromCaller({ file }: SourceModule, role: Role, known: Known, around: Surroundings): string | undefined {
  if (role === 'located')
    return known.path.startsWith('.') ? resolveSource(resolve(dirname(file), known.path)) : undefined;
  const isLikely = role === 'path' || (role === 'argument' && known.path.startsWith('./'));
  const path = isLikely ? existingPart(known, dirname(file)) : undefined;
  return path !== undefined && isDataFolder(path, around) ? path : undefined;
}

/** A path from the working folder that names something of the project. */
function fromCwd(role: Role, known: Known, around: Surroundings): string | undefined {
  const { root, packed } = around;
  const path = existingPart(known, root);
  if (path === undefined || path === root || !isAtOrBelow(path, root)) return undefined;
  if (
    relative(root, path)
      .split(sep)
      .some((part) => /^\.env|^node_modules$/.test(part))
  )
    return undefined;
  if (role === 'path') return path;
  if (role === 'module' || role === 'located') return isAbsolute(known.path) ? path : undefined;
  if (/^[\w-]+$/.test(known.path)) return role === 'argument' && isDataFolder(path, around) ? path : undefined;
  return role === 'value' && [...packed].some((each) => isAtOrBelow(each, path)) ? undefined : path;
}

/** Whether a folder holds pages, or what pages load. The project's own folder must have a page at its top. */
function isSite(path: string, { root }: Surroundings): boolean {
  const pattern = path === root ? '*.html' : '{,*/}*.{html,css,ico,png,jpg,svg}';
  return isFolder(path) && globSync(pattern, { cwd: path, ignore: ['node_modules'] }).length > 0;
}

/** A folder of the project that a library gets by its path from the working folder, as a server of static files does. */
function handedFolder({ path, isWhole }: Known, around: Surroundings): string | undefined {
  const { root, isStartedInRoot } = around;
  const folder = isWhole ? existingPart({ path, isWhole }, root) : undefined;
  if (folder === undefined || !isAtOrBelow(folder, root) || isInstalled(`${folder}/`)) return undefined;
  // A command that names the working folder means its user's.
  if (folder === root) return isStartedInRoot && isSite(root, around) ? root : undefined;
  return isDataFolder(folder, around) || isSite(folder, around) ? folder : undefined;
}

/** `settled` are the ranges of the file that the rewriting has seen to. */
export function diskUses(module: SourceModule, settled: [number, number][], around: Surroundings): DiskUse[] {
  const { root, modules, isStartedInRoot } = around;
  const [withoutCwd, inRoot] = [
    createEvaluator(module, { ...modules, cwd: undefined }),
    createEvaluator(module, { ...modules, cwd: root }),
  ];

  function usesAt(use: PathUse): DiskUse[] {
    const { node, scope, role } = use;
    const found = (path: string | undefined, isFromCwd: boolean): DiskUse[] =>
      path === undefined ? [] : [{ line: lineOf(node), path, isFromCwd }];
    const own = knownOf(node, scope, withoutCwd);
    if (own && isAbsolute(own.path)) return found(fromOwnPlace(module, use, own, around), false);
    const known = isStartedInRoot ? knownOf(node, scope, inRoot) : undefined;
    const words =
      known && role === 'command'
        ? known.path.split(/[\s"']+/).map((path) => ({ path, isWhole: true }))
        : known
          ? [known]
          : [];
    const inCwd = words.flatMap((word) => found(fromCwd(role, word, around), true));
    const beside = inCwd.length > 0 || !own ? inCwd : found(fromCaller(module, role, own, around), false);
    const handed = beside.length === 0 && use.isHanded ? knownOf(node, scope, inRoot) : undefined;
    return handed ? found(handedFolder(handed, around), true) : beside;
  }

  const uses = pathUses(module, settled, withoutCwd);
  // What an earlier run has left in the project is not the app's to ship.
  const written = uses
    .filter(({ role }) => role === 'written')
    .flatMap(({ node, scope }) => {
      const known = knownOf(node, scope, inRoot);
      return (known && existingPart(known, root)) ?? [];
    });
  const isWritten = ({ path }: DiskUse): boolean => written.includes(path);
  return uses
    .filter(({ role }) => role !== 'written')
    .flatMap(usesAt)
    .filter((use) => !isWritten(use));
}
