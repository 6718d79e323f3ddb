// What a build records for `release` and `selfUpdate`, which have nothing but the executable.
import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { heldFolder, memoryFile } from '../../runtime/box/memory.js';
import { ABOUT_TREE, type Identity } from '../../runtime/self-update/identity.js';
import { globMatcher } from '../../runtime/system/glob.js';
import type { AppBase } from '../base/bases.js';
import type { OwnContent } from '../pack/pack-executable.js';
import { EARLIEST_TIME } from '../pack/write/archive.js';
import { type Package, packageOf, readManifest } from '../scan/packages.js';
import { resolveSource } from '../scan/resolve-source.js';
import type { BuildRequest } from './request.js';
import {
  type Document,
  declaredLicense,
  documentsIn,
  isLicenseFile,
  isReadme,
  type Licensed,
  licensed,
  namedLicenseFile,
  type Readers,
  textOrNothing,
} from './source/licenses.js';
import type { AppCode } from './source/source.js';
import type { AppRequest } from './way.js';

/** The one file of the about tree. */
export const ABOUT_FILE = 'about.json';

export interface About {
  license: string | undefined;
  /** The app's own licence and README. */
  documents: Document[];
  /** The packages in a bundle's code. Those that are there as files speak for themselves. */
  bundled: Licensed[];
}

type App = Omit<Package, 'name'>;

function appOf(request: AppRequest): App | undefined {
  if ('folder' in request) return { dir: request.folder, manifest: readManifest(request.folder) ?? {} };
  return packageOf(realpathSync.native(resolveSource(resolve(request.entry)) as string));
}

/** The files at the top of a folder. */
export function filesAtTop(dir: string): Readers {
  const leadsToFile = (name: string): boolean => existsSync(join(dir, name)) && statSync(join(dir, name)).isFile();
  const files = readdirSync(dir, { withFileTypes: true }).filter(
    (each) => each.isFile() || (each.isSymbolicLink() && leadsToFile(each.name)),
  );
  return new Map(files.map(({ name }) => [name, () => readFileSync(join(dir, name))]));
}

function bundledPackages(files: string[], app: App | undefined): Licensed[] {
  const oneOfEachFolder = new Map(files.map((file) => [dirname(file), file]));
  const owners = [...oneOfEachFolder.values()].sort().flatMap((file) => packageOf(file) ?? []);
  const others = new Map(owners.filter(({ dir }) => dir !== app?.dir).map((item) => [item.dir, item]));
  // By name, as where they are installed must not change the executable's bytes.
  const key = ({ name, version }: Licensed): string => `${name} ${version}`;
  return [...others.values()]
    .map(({ name, dir, manifest }) => licensed(manifest, name, filesAtTop(dir)))
    .sort((a, b) => Number(key(a) > key(b)) - Number(key(a) < key(b)));
}

function aboutOf(app: App | undefined, inlined: string[], exclude: readonly string[]): About {
  const isExcluded = globMatcher(exclude);
  const named = app && namedLicenseFile(app.manifest);
  const isDocument = (name: string): boolean =>
    isLicenseFile(name) || name === named || (isReadme(name) && !isExcluded(name));
  return {
    license: app && declaredLicense(app.manifest),
    documents: app ? documentsIn(filesAtTop(app.dir), isDocument) : [],
    bundled: bundledPackages(inlined, app),
  };
}

/** Gives a function that adds the record to the content of a target. */
export function describeApp(request: BuildRequest, code: AppCode): (content: OwnContent, base: AppBase) => OwnContent {
  const app = appOf(request.app);
  const about = aboutOf(app, code.inlined ?? [], request.pack.exclude ?? []);
  const root = heldFolder(0o755, 0);
  root.entries.set(ABOUT_FILE, memoryFile(Buffer.from(JSON.stringify(about)), 0o644, EARLIEST_TIME));
  return ({ trees, notes }, base) => {
    const identity: Identity = {
      name: textOrNothing(app?.manifest.name),
      version: textOrNothing(app?.manifest.version),
      target: base.target,
      node: base.version,
      pinsKey: request.pack.privateKey !== undefined,
    };
    return { trees: [...trees, { name: ABOUT_TREE, root }], notes: { ...notes, identity } };
  };
}
