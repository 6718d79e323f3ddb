// Which dependencies and links starts have written into a home, so that all else there is known to be someone's data.
// Each build has a list in .boxpack-home/written, from before its first write until another build is there whole. It is
// a JSON list of [path, mark], where the mark is `/` for a folder, `>TARGET` for a link, and for a file the start of its
// SHA-256 in hex.
import type { TreeItem } from '../cache/links.js';
import { nodeFs } from '../system/builtins.js';
import { look } from '../system/look.js';
import { tryRemove } from '../system/remove.js';
import { replaceText } from '../system/temporary.js';
import { flushFolder } from '../system/write.js';
import { inMark } from './owner.js';

/** The marks that each path has had. */
export type Written = Map<string, string[]>;

/** For a path of format 1, before the time at which it was last found right. */
const UNKNOWN = '?';
export const DIGEST_LENGTH = 16;

/** A home of format 1 has no list, but a seal of node_modules: a count, each path's inode and ctime, an id, and the paths. */
const OLD_SEAL = 'node_modules.seal';

export function markOf({ entry }: TreeItem): string {
  if (entry.kind === 'file') return entry.sha256?.toString('hex', 0, DIGEST_LENGTH / 2) ?? UNKNOWN;
  return entry.kind === 'link' ? `>${entry.target}` : '/';
}

export function kindOf(mark: string): TreeItem['entry']['kind'] | undefined {
  if (mark.startsWith(UNKNOWN)) return undefined;
  return mark === '/' ? 'folder' : mark.startsWith('>') ? 'link' : 'file';
}

/** For a mark of format 1, the time after which no start has written the file. */
export const sealedAt = (mark: string): number => (mark.startsWith(UNKNOWN) ? Number(mark.slice(1)) : -Infinity);

function pathsOfOldSeal(bytes: Buffer): [string, string][] {
  const [, ...paths] = bytes.toString('utf8', 8 + 16 * bytes.readDoubleLE()).split('\0');
  return paths.map((path, at) => [
    path ? `node_modules/${path}` : 'node_modules',
    UNKNOWN + bytes.readDoubleLE(16 + 16 * at),
  ]);
}

function listsBesides(home: string, own: string): string[] {
  const folder = inMark(home, 'written');
  const names = look(folder)
    ? nodeFs()
        .readdirSync(folder)
        .filter((name) => name !== `${own}.json`)
    : [];
  return [...names.map((name) => inMark(home, 'written', name)), inMark(home, OLD_SEAL)];
}

/** What the lists other than `own` hold. One that is damaged claims nothing, which leaves its files to the user. */
export function readEarlier(home: string, own: string): Written {
  const written: Written = new Map();
  for (const list of listsBesides(home, own)) {
    try {
      const bytes = nodeFs().readFileSync(list);
      const pairs = list.endsWith(OLD_SEAL)
        ? pathsOfOldSeal(bytes)
        : (JSON.parse(bytes.toString()) as [string, string][]);
      for (const [path, mark] of pairs) written.set(String(path), [...(written.get(path) ?? []), String(mark)]);
    } catch {
      // Missing, or not of this shape.
    }
  }
  return written;
}

export function writeList(home: string, own: string, items: readonly TreeItem[]): void {
  const path = inMark(home, 'written', `${own}.json`);
  if (items.length === 0 || look(path)) return;
  nodeFs().mkdirSync(inMark(home, 'written'), { recursive: true });
  replaceText(path, JSON.stringify(items.map((item) => [item.path, markOf(item)])), true);
  flushFolder(inMark(home, 'written'));
}

export function forgetEarlier(home: string, own: string): void {
  listsBesides(home, own).forEach(tryRemove);
}
