import { childrenOf, type Entry } from '../box/entry.js';
import { nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { judgeName } from './names.js';
import type { Work } from './work.js';

export interface Item {
  /** The box path. */
  readonly path: string;
  readonly entry: Entry;
  /** The folder that holds it, unless that is the root. */
  readonly parent: Item | undefined;
}

/** Where a box path lies under a folder on disk. */
export function pathUnder(dir: string, path: string): string {
  if (path === '') return dir;
  const { sep } = nodePath();
  return (dir.endsWith(sep) ? dir : dir + sep) + (sep === '/' ? path : path.replaceAll('/', sep));
}

/**
 * All that is to be on disk, each folder just before what it holds. It is taken before the first write, so a bad name
 * stops the run with nothing changed, and a destination inside a disk box does not feed itself.
 */
export function* inventory(box: string, top: [name: string, entry: Entry][]): Work<Item[]> {
  const items: Item[] = [];
  function* add(children: [string, Entry][], parent: Item | undefined): Work {
    const prefix = parent ? `${parent.path}/` : '';
    for (const child of children) {
      const item = { path: prefix + child[0], entry: child[1], parent };
      const verdict = judgeName(child[0]);
      if (verdict === 'reserved') continue;
      if (verdict === 'unfit') {
        throw boxError(
          'EINVAL',
          `${quote(item.path)} in box ${quote(box)} cannot be the name of a file on this system. Rename it and pack again.`,
        );
      }
      if (items.push(item) % 256 === 0) yield;
      if (item.entry.kind === 'folder') yield* add(childrenOf(item.entry), item);
    }
  }
  yield* add(top, undefined);
  return items;
}
