import { boxError, codeOf } from '../system/errors.js';
import { createBox, rootOf } from './box.js';
import { descend, type Entry, type FolderEntry } from './entry.js';
import type { Box } from './types.js';

type Lookup = Pick<FolderEntry, 'find'>;

/** The first layer that has the name settles its kind. Those under a file are not asked, so their faults stay hidden. */
function childOf(layers: readonly Lookup[], name: string): Entry | undefined {
  const folders: FolderEntry[] = [];
  for (const layer of layers) {
    const entry = layer.find(name);
    if (entry?.kind === 'folder') folders.push(entry);
    else if (entry && folders.length === 0) return entry;
  }
  return folders.length === 0 ? undefined : merge(folders);
}

function childrenOfAll(layers: readonly FolderEntry[]): [string, Entry][] {
  const names = new Set<string>();
  const lookups = layers.map((layer): Lookup => {
    const listed = layer.children && new Map(layer.children());
    const own = new Set(listed ? listed.keys() : layer.names());
    for (const name of own) names.add(name);
    return { find: (name) => (own.has(name) ? (listed?.get(name) ?? layer.find(name)) : undefined) };
  });
  const children: [string, Entry][] = [];
  for (const name of names) {
    const entry = childOf(lookups, name);
    if (entry) children.push([name, entry]);
  }
  return children;
}

/** A folder that several layers have has no `disk`, as no one folder on disk holds what it does. */
function merge(layers: readonly FolderEntry[]): FolderEntry {
  const first = layers[0] as FolderEntry;
  if (layers.length === 1) return first;
  return {
    kind: 'folder',
    mode: first.mode,
    mtimeMs: first.mtimeMs,
    layers,
    names: () => [...new Set(layers.flatMap((layer) => layer.names()))],
    find: (path) => descend(path, (name) => childOf(layers, name)),
    children: () => childrenOfAll(layers),
  };
}

/** A layer whose folder has been deleted has no files, like one that has been emptied. */
function presentRoots(boxes: readonly Box[]): FolderEntry[] {
  const roots: FolderEntry[] = [];
  let absence: unknown;
  for (const box of boxes) {
    try {
      roots.push(rootOf(box));
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      absence ??= error;
    }
  }
  if (roots.length === 0) throw absence;
  return roots;
}

/**
 * Boxes as one: file by file, the first that has it wins, and listings are merged. A change to a layer shows at once.
 * The result has the `name` and `source` of the first box.
 */
export function overlay(...boxes: Box[]): Box {
  if (boxes.length === 0) throw boxError('EINVAL', 'overlay needs at least one box. Call overlay(top, bottom).');
  presentRoots(boxes);
  const { name, source } = boxes[0] as Box;
  return createBox(name, source, () => merge(presentRoots(boxes)));
}
