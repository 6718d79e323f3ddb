// 'verbatim' deletes whatever is not in the box, so it is kept away from folders where that is never what was meant.

import type { FolderEntry } from '../box/entry.js';
import { nodeFs, nodeOs, nodePath } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { type Item, pathUnder } from './inventory.js';

function orUndefined<T>(get: () => T): T | undefined {
  try {
    return get();
  } catch {
    return undefined;
  }
}

/** The same for one folder under any spelling, link or bind mount. */
function identityOf(path: string): string | undefined {
  return orUndefined(() => {
    const { dev, ino } = nodeFs().statSync(path, { bigint: true });
    // Some network drives give every file the number 0.
    return ino === 0n ? nodeFs().realpathSync.native(path) : `${dev}:${ino}`;
  });
}

export function isSameFolder(one: string, other: string): boolean {
  const identity = identityOf(one);
  return identity !== undefined && identity === identityOf(other);
}

/** Whether a folder is or holds `path`, or a link on the way to it. */
function isAtOrAbove(identity: string | undefined, path: string): boolean {
  const { dirname, resolve } = nodePath();
  const seen = new Set<string>();
  function climb(at: string | undefined): boolean {
    if (at === undefined || seen.has(at)) return false;
    seen.add(at);
    return (
      identityOf(at) === identity || climb(dirname(at)) || climb(orUndefined(() => nodeFs().realpathSync.native(at)))
    );
  }
  return identity !== undefined && climb(orUndefined(() => resolve(path)));
}

/** The folders and files on disk that a folder draws on, also those whose every file is hidden by a layer above. */
export function sourcesOf({ layers, disk, packed }: FolderEntry): string[] {
  return layers?.flatMap(sourcesOf) ?? [disk?.path, disk?.realPath, packed?.label].filter((path) => path !== undefined);
}

/** Throws unless 'verbatim' may empty `dir`, a real path. `sources` are the files and folders that the box comes from. */
export function assertExpendable(dir: string, sources: readonly string[], items: readonly Item[]): void {
  function refuse(reason: string): never {
    throw boxError(
      'EINVAL',
      `'verbatim' would delete all else in ${quote(dir)}, which ${reason}. Extract to a folder of its own, or use 'always'.`,
    );
  }

  if (nodePath().dirname(dir) === dir) refuse('is the root of a file system');
  const guarded: [what: string, path: string | undefined][] = [
    ['the home folder', orUndefined(() => nodeOs().homedir())],
    ['the home folder', orUndefined(() => nodeOs().userInfo().homedir)],
    ['the working folder', orUndefined(() => process.cwd())],
    ['the executable', process.execPath],
    // With `node -e`, argv[1] is an argument like any other.
    [
      'the running script',
      process.execArgv.some((flag) => /^(?:-e|-p|--eval|--print)/.test(flag)) ? undefined : process.argv[1],
    ],
    ...sources.map((path): [string, string] => ['the source of the box', path]),
  ];
  const identity = identityOf(dir);
  for (const [what, path] of guarded) {
    if (path && isAtOrAbove(identity, path)) refuse(`is or holds ${what}, ${quote(path)}`);
  }
  // Through links and overlays, any entry may come from anywhere.
  const inside = pathUnder(dir, '.').slice(0, -1);
  for (const { entry } of items) {
    const real = entry.disk?.realPath;
    if (real === dir || real?.startsWith(inside)) refuse(`is or holds a source of the box, ${quote(real)}`);
  }
}
