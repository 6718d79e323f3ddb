// All that a package's executable holds, before it is sifted for a target.
import { basename, dirname } from 'node:path';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import type { Modules } from '../../scan/modules.js';
import { isInstalled, type Package, projectFolderOf, usesBoxpack } from '../../scan/packages.js';
import { SOURCE_FILE } from '../../scan/parse.js';
import { sourcesIn } from '../../scan/sources.js';
import { type Packed, packedFiles } from '../installed/inner-links.js';
import { type Layout, layOut, linkFromTop, withAllNeeded } from '../installed/layout.js';
import { packagesIn } from '../installed/module-folders.js';
import { absentWarnings } from './absent.js';
import { compilerNeeds } from './compiler-needs.js';
import { checkInstalled, needsIn, rootsOf, toolsOf } from './dependencies.js';
import { fileChooser } from './file-choice.js';
import { addedPath, checkAdded, choiceFor } from './own/choice.js';
import type { GitAnswers } from './own/git-ignored.js';
import { type OwnFiles, ownFiles } from './own/own-files.js';
import { NOT_LOADED, pathsIn, type Reach, reachFrom } from './reach.js';

export interface Selection {
  /** The real files that Node is given. */
  starts: string[];
  /** Those of the package's other commands. What they lack is no error. */
  others: string[];
  hasHome: boolean;
  exclude: readonly string[];
  add: readonly string[];
  external: readonly string[];
}

export interface Contents extends Packed {
  /** The package in each folder of the tree. The app's own comes first. */
  layout: Map<string, Package>;
  own: OwnFiles;
  /** Those of the app and of each package of its workspace, by their folders in the tree. */
  owns: Map<string, OwnFiles>;
  reach: Reach;
  warnings: string[];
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

/** The own files of the app and of each package of its workspace that goes in, by real folder. They may hold more roots. */
async function ownPackages(
  app: Package,
  roots: Package[],
  needsOf: ReturnType<typeof needsIn>,
  read: (item: Package) => Promise<OwnFiles>,
): Promise<Map<string, OwnFiles>> {
  const owns = new Map<string, OwnFiles>();
  const isNew = ({ name, dir }: Package): boolean => !isInstalled(dir) && !owns.has(dir) && name !== 'boxpack';
  for (let items = [app]; items.length > 0; items = [...withAllNeeded(roots, needsOf).values()].filter(isNew)) {
    for (const item of items) {
      const own = await read(item);
      owns.set(item.dir, own);
      roots.push(...own.modules.flatMap(packagesIn));
    }
  }
  return owns;
}

/** What is used from no folder of the tree, as by a file that was packed in the place of a link, is found at the top. */
function linkStrays(layout: Layout, app: Package, { uses }: Reach): void {
  const packages = [...layout.packages.values()];
  const dirs = new Set(packages.map(({ dir }) => dir));
  const isStray = (user: string): boolean => !dirs.has(user) && !isAtOrBelow(user, app.dir);
  const strays = [...uses].flatMap(([user, used]) => (isStray(user) ? [...used.values()] : []));
  for (const item of [...strays, ...packages.filter((each) => each !== app && each.name === 'boxpack')])
    linkFromTop(layout, item);
}

export async function contentsOf(app: Package, selection: Selection, modules: Modules): Promise<Contents> {
  const { starts, others, hasHome, exclude, external } = selection;
  const add = selection.add.map((path) => addedPath(path, app));
  const tools = toolsOf(app);
  const reach = reachFrom(starts, others, app, tools, modules);
  const warnings = checkInstalled(app, reach);
  const needsOf = needsIn(reach, tools);
  const forCompiler = compilerNeeds(app, starts, reach, tools);
  const roots = rootsOf(app, reach, [...starts, ...others], [...external, ...forCompiler], needsOf);
  const answers: GitAnswers = new Map();
  const ownByDir = await ownPackages(app, roots, needsOf, (item) =>
    ownFiles(item, choiceFor(item, app, { exclude, add }, pathsIn(item, reach.imported)), answers),
  );
  checkAdded(add, [...ownByDir.keys()], app);

  // An installed package stays among its dependencies, some of which may import it by its name.
  const top = hasHome ? app.dir : projectFolderOf(app.dir);
  const searched = [
    ...[...reach.uses.keys()].filter((dir) => isAtOrBelow(dir, app.dir)),
    ...[...ownByDir.values()].flatMap((own) => own.modules.map(dirname)),
  ];
  const layout = layOut({ top, app, roots, needsOf, searched });
  linkStrays(layout, app, reach);
  if (top !== app.dir) for (const [, item] of needsOf(app)) linkFromTop(layout, item);
  warnings.push(...[...ownByDir.values()].flatMap((own) => own.warnings));

  const checksTypes = forCompiler.includes('typescript');
  const packed = packedFiles(layout, fileChooser({ app, layout, ownByDir, reach, exclude, checksTypes }));
  const owns = new Map([...ownByDir].map(([dir, own]) => [layout.shape.placeOf(dir), own]));
  const contents = { ...packed, layout: layout.packages, own: ownByDir.get(app.dir) as OwnFiles, owns, reach };
  return { ...contents, warnings: [...warnings, ...absentWarnings(app, contents, selection, modules)] };
}
