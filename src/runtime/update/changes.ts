// An update is the whole difference from the packed box, never from the update before it. So there is no chain.
import { copyOf } from '../box/copy.js';
import { childrenOf, descend, type Entry, type FolderEntry } from '../box/entry.js';
import { isLitter, normalizePath } from '../box/path.js';
import { MAX_DEPTH } from '../payload/limits.js';

interface Attributes {
  mode: number;
  mtimeMs: number;
}

/** `from` is a path: in the update's own files for `stored`, and in the packed box for `packed`. */
export type Change = { path: string } & (
  | { kind: 'removed' }
  | ({ kind: 'folder' } & Attributes)
  | ({ kind: 'stored' | 'packed'; from: string } & Attributes)
);

/** Changes, arranged as the folders are. */
export interface ChangeTree {
  change?: Change;
  below?: Map<string, ChangeTree>;
}

function isPath(path: unknown): boolean {
  if (typeof path !== 'string' || path === '' || normalizePath(path) !== path) return false;
  const parts = path.split('/');
  return parts.length <= MAX_DEPTH + 1 && !parts.some(isLitter);
}

export function isChange(value: unknown): value is Change {
  const { path, kind, from, mode, mtimeMs } = { ...(value as Record<string, unknown>) };
  if (!isPath(path)) return false;
  if (kind === 'removed') return true;
  const isMode = typeof mode === 'number' && (mode & 0o777) === mode;
  const isTime = Number.isInteger(mtimeMs) && Math.abs(mtimeMs as number) <= 864e13;
  return isMode && isTime && (kind === 'folder' || ((kind === 'stored' || kind === 'packed') && isPath(from)));
}

export function changeTree(changes: Change[]): ChangeTree {
  const root: ChangeTree = {};
  for (const change of changes) {
    let node = root;
    for (const name of change.path.split('/')) {
      node.below ??= new Map();
      const next = node.below.get(name) ?? {};
      node.below.set(name, next);
      node = next;
    }
    node.change = change;
  }
  return root;
}

/** The packed tree with the changes made. Nothing is built ahead, and a folder without changes is the packed one. */
export function applyChanges(tree: ChangeTree, sources: Record<'packed' | 'stored', FolderEntry>): FolderEntry {
  function entry(node: ChangeTree, under: Entry | undefined): Entry | undefined {
    const { change } = node;
    const base = under?.kind === 'folder' ? under : undefined;
    if (!change) return base && folder(node, base, base);
    if (change.kind === 'removed') return undefined;
    if (change.kind === 'folder') return folder(node, base, change);
    const file = sources[change.kind].find(change.from);
    return file?.kind === 'file' ? copyOf(file, { mode: change.mode, mtimeMs: change.mtimeMs }) : undefined;
  }

  function folder({ below }: ChangeTree, base: FolderEntry | undefined, { mode, mtimeMs }: Attributes): FolderEntry {
    function child(name: string): Entry | undefined {
      const node = below?.get(name);
      const under = base?.find(name);
      return node ? entry(node, under) : under;
    }
    function children(): [string, Entry][] {
      const entries = new Map(base && childrenOf(base));
      for (const [name, node] of below ?? []) {
        const changed = entry(node, entries.get(name));
        if (changed) entries.set(name, changed);
        else entries.delete(name);
      }
      return [...entries];
    }
    const names = (): string[] => children().map(([name]) => name);
    return { kind: 'folder', mode, mtimeMs, children, names, find: (path) => descend(path, child) };
  }

  return folder(tree, sources.packed, sources.packed);
}
