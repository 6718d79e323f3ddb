// The links of an app's tree: symbolic links, on Windows junctions, and copies on a disk that has neither.
import { readAllSync } from '../box/content.js';
import type { Entry } from '../box/entry.js';
import { joinPath, lastPartOf, parentOf } from '../box/path.js';
import { pathUnder } from '../extract/inventory.js';
import { judgeName } from '../extract/names.js';
import { LINKS_FILE } from '../payload/app-notes.js';
import { damaged } from '../payload/damage.js';
import { nodeFs, nodePath } from '../system/builtins.js';
import { codeOf, quote } from '../system/errors.js';
import { look } from '../system/look.js';
import { tryRemove } from '../system/remove.js';
import { temporaryPath } from '../system/temporary.js';

export interface Link {
  readonly kind: 'link';
  /** The path in the tree of a real file or folder. */
  readonly target: string;
}

export interface TreeItem {
  readonly path: string;
  readonly entry: Entry | Link;
}

/** The top of a tree. What it holds is in the other items. */
export const TOP: TreeItem = {
  path: '',
  entry: { kind: 'folder', mode: 0o755, mtimeMs: 0, names: () => [], find: () => undefined },
};

/** A link that has become a copy. */
export type Copy = [path: string, target: string, isFolder: boolean];

export const isDependency = (path: string): boolean => /(?:^|\/)node_modules(?:\/|$)/.test(path);

function contentOf(root: string, path: string, { target }: Link): string {
  const { dirname, relative } = nodePath();
  const absolute = pathUnder(root, target);
  return process.platform === 'win32' ? absolute : relative(dirname(pathUnder(root, path)), absolute) || '.';
}

/** Makes at `place` the link that is to lie at `path` under `root`. */
export function makeLink(root: string, path: string, link: Link, place: string): void {
  nodeFs().symlinkSync(contentOf(root, path, link), place, 'junction');
}

export function isRightLink(root: string, path: string, link: Link): boolean {
  const place = pathUnder(root, path);
  if (!look(place)?.isSymbolicLink()) return false;
  return nodeFs().readlinkSync(place).replace(/\\$/, '') === contentOf(root, path, link);
}

/** Whether the disk of a folder has links, if it can be asked. Some say that they have made one, and have not. */
function hasLinks(folder: string): boolean | undefined {
  const probe = temporaryPath(pathUnder(folder, 'link'));
  try {
    nodeFs().symlinkSync(folder, probe, 'junction');
    return !!look(probe)?.isSymbolicLink();
  } catch (error) {
    return ['EROFS', 'EACCES', 'ENOSPC', 'EDQUOT'].includes(codeOf(error) ?? '') ? undefined : false;
  } finally {
    tryRemove(probe);
  }
}

/** What a folder holds but for its dependencies, which are found from the real one. */
function copyOf(path: string, target: string, children: Map<string, TreeItem[]>): TreeItem[] {
  return (children.get(target) ?? []).flatMap(({ path: from, entry }) => {
    const name = lastPartOf(from);
    if (name === 'node_modules') return [];
    return [{ path: joinPath(path, name), entry }, ...copyOf(joinPath(path, name), from, children)];
  });
}

function childrenByFolder(items: readonly TreeItem[]): Map<string, TreeItem[]> {
  const children = new Map<string, TreeItem[]>(items.map(({ path }) => [parentOf(path), []]));
  for (const item of items) if (item.path !== '') children.get(parentOf(item.path))?.push(item);
  return children;
}

/**
 * What stands for a tree's links on the disk of the folder `probeIn`. `items` are all of the tree, with its top and its
 * list of links. `hadCopies` settles it where the disk cannot be asked.
 */
export function linkItems(
  items: readonly TreeItem[],
  probeIn: string,
  hadCopies: boolean,
): { items: TreeItem[]; copies: Copy[] } {
  const result: ReturnType<typeof linkItems> = { items: [], copies: [] };
  const list = items.find(({ path }) => path === LINKS_FILE)?.entry;
  if (list?.kind !== 'file') return result;
  const entries = new Map(items.map(({ path, entry }) => [path, entry]));
  const mayLink = hasLinks(probeIn) ?? !hadCopies;
  let children: Map<string, TreeItem[]> | undefined;
  for (const [path, target] of JSON.parse(readAllSync(list).toString()) as [string, string][]) {
    const entry = entries.get(target);
    const isSound = entries.get(parentOf(path))?.kind === 'folder' && judgeName(lastPartOf(path)) === 'fit';
    if (!entry || !isSound || entries.has(path))
      throw damaged(process.execPath, `the link ${quote(path)} is malformed`);
    // A link to a file takes a privilege on Windows.
    if (mayLink && (entry.kind === 'folder' || process.platform !== 'win32')) {
      result.items.push({ path, entry: { kind: 'link', target } });
      continue;
    }
    children ??= childrenByFolder(items.filter((item) => item.entry !== list));
    result.items.push({ path, entry });
    for (const item of copyOf(path, target, children)) result.items.push(item);
    result.copies.push([path, target, entry.kind === 'folder']);
  }
  return result;
}
