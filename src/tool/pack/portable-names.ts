import { lastPartOf } from '../../runtime/box/path.js';
import type { Layout } from '../../runtime/executable/layout.js';
import { fold, judgeName } from '../../runtime/extract/names.js';
import { isOwnTree } from '../../runtime/payload/payload.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import type { Item } from './write/plan.js';

/** Names that a platform could not extract: an error when the executable is for that platform, else a warning. */
export function checkPortableNames(
  items: Item[],
  kind: Layout['kind'] | undefined,
  warn: (text: string) => void,
): void {
  let seen = new Map<string, string>();

  function report(item: Item, what: string, matters: boolean): void {
    const message = `${quote(item.path)} in box ${quote(item.tree)} ${what}.`;
    if (matters) throw boxError('EINVAL', `${message} Rename it or exclude it.`);
    if (!isOwnTree(item.tree)) warn(message);
  }

  for (const item of items) {
    const { path } = item;
    if (path === '') seen = new Map();
    const folded = fold(path);
    const twin = seen.get(folded);
    if (twin === undefined) seen.set(folded, path);
    else report(item, `collides with ${quote(twin)} on Windows and macOS`, kind === 'pe' || kind === 'macho');
    if (path !== '' && judgeName(lastPartOf(path), 'win32') === 'unfit') {
      report(item, 'has a name that Windows forbids', kind === 'pe');
    }
  }
}
