// A long list of paths in few words. Only files that are alike are counted together, so the odd one keeps its name.
import { posix } from 'node:path';
import { plural } from './output.js';

/** So many files of one kind are still named one by one. */
const FEW = 3;
const MOST_FOLDERS = 3;
const ENDING = /(?<=.)(?:\.d)?\.[a-z]\w*(?:\.\d[\w.-]*)?$/i;
const SOUNDS_PRIVATE = /secret|token|passw|credential|private|(?<![a-z])(?:keys?|auth|local|dump|backup)(?![a-z])/i;

export const isCode = (path: string): boolean => /\.(?:[cm]?[jt]sx?|map|css|html|tsbuildinfo)$/.test(path);

export function groupBy<T, K>(items: readonly T[], keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** Rotated logs, such as `a.log.1` and `a.log.2`, have one ending. */
const endingOf = (path: string): string => (ENDING.exec(posix.basename(path))?.[0] ?? '').replace(/\.\d.*/, '.*');

const foldersOf = (path: string): string[] => path.split('/').slice(0, -1);

/** By as many of their leading folders as still give few groups. */
function byFolder(paths: string[], depth = 1): string[][] {
  const at = (count: number): string[][] => [
    ...groupBy(paths, (path) => foldersOf(path).slice(0, count).join('/')).values(),
  ];
  const canDeepen = paths.some((path) => foldersOf(path).length > depth) && at(depth + 1).length <= MOST_FOLDERS;
  return canDeepen ? byFolder(paths, depth + 1) : at(depth);
}

function patternOf(paths: string[], ending: string): string {
  const all = paths.map(foldersOf);
  const [first = []] = all;
  const differing = first.findIndex((name, at) => all.some((folders) => folders[at] !== name));
  const common = differing < 0 ? first : first.slice(0, differing);
  const deeper = all.some((folders) => folders.length > common.length) ? ['**'] : [];
  return `${[...common, ...deeper, `*${ending}`].join('/')} (${plural(paths.length, 'file')})`;
}

function standsAlone(path: string): boolean {
  return path.endsWith('/') || SOUNDS_PRIVATE.test(posix.basename(path));
}

/** Each path is named, or counted under a pattern that it matches. A list of up to `most` stays as it is. */
export function shortList(paths: readonly string[], most: number): string[] {
  if (paths.length <= most) return [...paths];
  const others = paths.filter((path) => !standsAlone(path));
  const alike = [...groupBy(others, endingOf)].flatMap(([ending, all]) =>
    byFolder(all).flatMap((group) => (group.length > FEW ? patternOf(group, ending) : group)),
  );
  return [...paths.filter(standsAlone), ...alike].sort();
}
