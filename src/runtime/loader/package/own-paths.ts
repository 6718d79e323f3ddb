// Which paths are the app's own code, in this build or in the one that wrote a command line.
import { readRecord } from '../../extract/record.js';
import { isHomeOf } from '../../home/owner.js';
import type { PackageNotes } from '../../payload/app-notes.js';
import { withOpenFile } from '../../payload/file.js';
import { openPayload } from '../../payload/payload.js';
import { nodeFs, nodePath } from '../../system/builtins.js';
import { isAtOrBelow, toPosix } from '../../system/paths.js';
import type { AppStart } from '../as-node/app.js';
import { isNodeScript } from '../as-node/node-arguments.js';
import { calledName, commandNamed, readNamedEntry } from './commands.js';

const CACHED_TREE = /^t[\da-f]{16,}$/;
const SMALLEST_NODE = 30_000_000;

function manifestIn(root: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(nodeFs().readFileSync(nodePath().join(root, 'package.json'), 'utf8')));
  } catch {
    return {};
  }
}

/** Asked of each program that the app starts by its path, so the size is looked at first. */
export function isBuildOf(notes: () => PackageNotes, file: string): boolean {
  try {
    if (nodeFs().statSync(file).size < SMALLEST_NODE || notes().home === undefined) return false;
    const other = withOpenFile(file, (bytes) => openPayload(bytes)?.notes.app) as
      | { package?: PackageNotes }
      | undefined;
    return other?.package?.name === notes().name;
  } catch {
    return false;
  }
}

/** A home also has what its users put there, which is no code of the app. */
export function isOwnScript({ home }: PackageNotes, root: string, path: string): boolean {
  if (readNamedEntry(path)) return true;
  if (!isAtOrBelow(path, root) || !nodeFs().existsSync(path) || !isNodeScript(path)) return false;
  const place = toPosix(nodePath().relative(root, path));
  return home === undefined || /(?:^|\/)node_modules\//.test(place) || readRecord(root).files.has(place);
}

/** The home of this app, or the tree in a cache, that holds a path. */
function rootAbove(notes: PackageNotes, path: string): string | undefined {
  const folder = nodePath().dirname(path);
  if (folder === path) return undefined;
  const isRoot =
    CACHED_TREE.test(nodePath().basename(folder)) || (notes.home !== undefined && isHomeOf(notes.name, folder));
  return isRoot ? folder : rootAbove(notes, folder);
}

/** Whether a build with another entry started at a place: its script is gone, or its package.json still says so. */
function wasEntry(notes: PackageNotes, root: string, place: string): boolean {
  const path = nodePath().join(root, place);
  if (!nodeFs().existsSync(path)) return isNodeScript(path) || CACHED_TREE.test(nodePath().basename(root));
  const { name, bin, main, scripts } = manifestIn(root);
  const words = JSON.stringify([bin ?? (Object(scripts).start || main)]).split(/["\s]/);
  return name === notes.name && words.some((word) => word.replace(/^\.\//, '') === place);
}

/** The command, and the home, of a path that `process.argv[1]` has had. */
export function entryAt(notes: PackageNotes, path: string): Pick<AppStart, 'name' | 'root'> | undefined {
  if (!nodePath().isAbsolute(path)) return undefined;
  const link = readNamedEntry(path);
  if (link) return { name: link.name, root: link.home };
  const root = rootAbove(notes, path);
  if (root === undefined) return undefined;
  const place = toPosix(nodePath().relative(root, path));
  const names = [calledName(), ...Object.keys(notes.commands ?? {})];
  const name = names.find((each) => commandNamed(notes, each).entry === place);
  return name !== undefined || wasEntry(notes, root, place) ? { name, root } : undefined;
}
