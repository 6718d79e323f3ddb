// The packages that are inside an executable.
import { readAllSync } from '../../runtime/box/content.js';
import { walk } from '../../runtime/box/entry.js';
import { joinPath, parentOf } from '../../runtime/box/path.js';
import {
  type AppNotes,
  LINKS_FILE,
  NESTED_TREE,
  PACKAGE_TREE,
  PACKAGES_TREE,
} from '../../runtime/payload/app-notes.js';
import type { Payload } from '../../runtime/payload/payload.js';
import { decodeText } from '../../runtime/system/text.js';
import { type Licensed, licensed, type Readers } from '../app/source/licenses.js';
import { sortByBytes } from '../pack/write/plan.js';

/** The folder of an installed package, with its name. */
const INSTALLED = /(?:^|\/)node_modules\/((?:@[^/]+\/)?[^/.@][^/]*)$/;

/** The files of boxpack's own trees, as they lie together on disk. */
function packedFiles(payload: Payload, notes: AppNotes): Readers {
  const files: Readers = new Map();
  const places = { [PACKAGE_TREE]: '', [NESTED_TREE]: '', [PACKAGES_TREE]: 'package' in notes ? 'node_modules' : '' };
  for (const [name, place] of Object.entries(places)) {
    const root = payload.tree(name);
    if (root) walk(root, (path, entry) => entry.kind === 'file' && files.set(path, () => readAllSync(entry)), place);
  }
  return files;
}

/** A package.json that is no JSON stops Node only when it is read, so it does not stop a release either. */
function manifestAt(files: Readers, folder: string): { name?: unknown } {
  try {
    return Object(JSON.parse(decodeText(files.get(joinPath(folder, 'package.json'))?.() as Buffer)));
  } catch {
    return {};
  }
}

/** Those in a node_modules, and those elsewhere that a link or a bundle leads to, such as a workspace's. */
function packageFolders(files: Readers, notes: AppNotes): Set<string> {
  const links: [string, string][] = JSON.parse(files.get(LINKS_FILE)?.().toString() ?? '[]');
  const elsewhere = new Set([
    ...links.filter(([path]) => INSTALLED.test(path)).map(([, target]) => target),
    ...('packages' in notes ? Object.values(notes.packages) : []),
  ]);
  const withManifest = [...files.keys()].filter((path) => path.endsWith('/package.json')).map(parentOf);
  return new Set(withManifest.filter((folder) => INSTALLED.test(folder) || elsewhere.has(folder)));
}

function packedPackages(payload: Payload): Licensed[] {
  const notes = payload.notes.app as AppNotes;
  const files = packedFiles(payload, notes);
  const owned = new Map([...packageFolders(files, notes)].map((folder): [string, Readers] => [folder, new Map()]));
  for (const [path, read] of files) {
    let folder = parentOf(path);
    while (folder !== '' && !owned.has(folder)) folder = parentOf(folder);
    owned.get(folder)?.set(path.slice(folder.length + 1), read);
  }
  return [...owned].map(([folder, own]) =>
    licensed(manifestAt(files, folder), INSTALLED.exec(folder)?.[1] ?? folder, own),
  );
}

export const labelOf = ({ name, version }: Pick<Licensed, 'name' | 'version'>): string =>
  version === undefined ? name : `${name}@${version}`;

/** Each once, by name, and without the app itself. */
export function inventoryOf(payload: Payload, bundled: Licensed[], app: string): Licensed[] {
  const all = new Map([...bundled, ...packedPackages(payload)].map((item) => [labelOf(item), item]));
  all.delete(app);
  return sortByBytes([...all.values()], ({ name, version }) => `${name} ${version}`);
}
