// Which files of each package in the layout go in.
import { join } from 'node:path';
import { isAtOrIn, joinPath } from '../../../runtime/box/path.js';
import { globMatcher } from '../../../runtime/system/glob.js';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import type { Package } from '../../scan/packages.js';
import { type Files, filesWhere, wholePackage } from '../installed/files.js';
import type { Layout } from '../installed/layout.js';
import { OUTSIDE, pathFrom } from '../installed/shape.js';
import { boxpackFiles } from './box-runtime.js';
import type { OwnFiles } from './own/own-files.js';
import type { Reach } from './reach.js';

interface Choices {
  app: Package;
  layout: Layout;
  ownByDir: ReadonlyMap<string, OwnFiles>;
  reach: Reach;
  exclude: readonly string[];
  /** Whether a compiler reads the types of dependencies as the app starts. */
  checksTypes: boolean;
}

/** An own package may hold others, which answer for the files that they list or leave out. The app is at the top alone. */
function withoutInner({ dir }: Package, files: Files, { app, ownByDir }: Choices): Files {
  const inner = [...ownByDir].filter(([each]) => each !== dir && isAtOrBelow(each, dir));
  if (inner.length === 0) return files;
  const judged = new Set(
    inner.flatMap(([each, own]) => [...own.files.keys(), ...own.leftOut.keys()].map((path) => join(each, path))),
  );
  const appFolder = inner.some(([each]) => each === app.dir) ? pathFrom(dir, app.dir) : undefined;
  return filesWhere(files, (path, { kind, disk }) => {
    if (appFolder !== undefined && isAtOrIn(path, appFolder)) return false;
    return kind === 'folder' || disk?.path !== disk?.realPath || !judged.has(join(dir, path));
  });
}

/** The folders under which a glob may name a package. One in a store or a workspace also goes by its plain name. */
function spellingsOf({ name }: Package, folder: string, { links }: Layout): string[] {
  const isPlain = folder.startsWith('node_modules/') && !folder.includes('/.');
  const linked = [...links].filter(([, target]) => target === folder).map(([path]) => path);
  return [folder, ...linked, ...(isPlain ? [] : [`node_modules/${name}`])];
}

export function fileChooser(choices: Choices): (item: Package, folder: string) => Files {
  const { app, layout, ownByDir, reach, exclude, checksTypes } = choices;
  // A glob such as `test` is meant for the app, and would break the dependency that has code in such a folder.
  const ofDependencies = exclude.filter((glob) => glob.includes('node_modules') || glob.includes(OUTSIDE));
  const isExcluded = globMatcher(ofDependencies);

  function listed(item: Package): Files {
    if (item !== app && item.name === 'boxpack') return boxpackFiles(item, reach, checksTypes);
    const own = ownByDir.get(item.dir);
    return own ? withoutInner(item, own.files, choices) : wholePackage(item);
  }

  return (item, folder) => {
    const files = listed(item);
    if (ofDependencies.length === 0) return files;
    const spellings = folder === '' ? [folder] : spellingsOf(item, folder, layout);
    return filesWhere(files, (path, { kind }) =>
      spellings.every((each) => !isExcluded(joinPath(each, path) + (kind === 'folder' ? '/' : ''))),
    );
  };
}
