// The folder that is built, as a package.
import { realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Entry } from '../../../runtime/box/entry.js';
import { memoryFile } from '../../../runtime/box/memory.js';
import { packageRoot } from '../../../runtime/find/places.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { statIfPresent } from '../../../runtime/system/paths.js';
import { EARLIEST_TIME } from '../../pack/write/archive.js';
import { type Manifest, type Package, readManifest } from '../../scan/packages.js';
import { toolsOf } from './dependencies.js';

export interface AppPackage extends Package {
  /** The package.json to pack, for a folder that has none. */
  madeManifest?: Entry;
}

const named = (dir: string, manifest: Manifest, fallback = basename(dir)): Package => ({
  name: typeof manifest.name === 'string' && manifest.name !== '' ? manifest.name : fallback,
  dir,
  manifest,
});

/** A project's build output has the project's name and kind of modules, and depends only on what it imports. */
function outputPackage(dir: string): AppPackage | undefined {
  const root = packageRoot(dir);
  const manifest = readManifest(root);
  if (!manifest) return undefined;
  const project = named(root, manifest);
  const kept = Object.entries(manifest).filter(([key]) =>
    /^(?:name|version|description|type|engines|license)$/.test(key),
  );
  const devDependencies = Object.fromEntries([...toolsOf(project)].map((name) => [name, '*']));
  const text = `${JSON.stringify(Object.fromEntries(kept), undefined, 2)}\n`;
  return {
    ...named(dir, { ...Object.fromEntries(kept), devDependencies }, project.name),
    madeManifest: memoryFile(Buffer.from(text), 0o644, EARLIEST_TIME),
  };
}

/** A folder without a package.json says nothing of what starts, and so needs an entry. */
export function openPackage(folder: string, hasEntry: boolean): AppPackage {
  const dir = statIfPresent(folder)?.isDirectory() ? realpathSync.native(folder) : undefined;
  const manifest = dir && readManifest(dir);
  const app = dir && (manifest ? named(dir, manifest) : hasEntry && outputPackage(dir));
  if (app) return app;
  throw boxError(
    'ERR_USAGE',
    `There is no package.json in ${quote(resolve(folder))}. Run boxpack build in a package, name one with --package DIR, or bundle a file: boxpack build <entry> --out <file>`,
  );
}
