// An entry as `statSync` and `readdirSync` of node:fs describe it.
import type { Entry } from './entry.js';
import type { BoxDirent, BoxKind, BoxStats } from './types.js';

const never = (): boolean => false;

/** A box holds only files and folders: a link is in it as what it leads to. */
const kindTests = (entry: Entry | undefined): BoxKind => ({
  isFile: () => entry?.kind === 'file',
  isDirectory: () => entry?.kind === 'folder',
  isSymbolicLink: never,
  isBlockDevice: never,
  isCharacterDevice: never,
  isFIFO: never,
  isSocket: never,
});

export function statsOf(entry: Entry): BoxStats {
  const [size, type] = entry.kind === 'file' ? [entry.size, 0o100000] : [0, 0o040000];
  const { mode, mtimeMs } = entry;
  return { size, mode: type | mode, mtime: new Date(mtimeMs), mtimeMs, ...kindTests(entry) };
}

export const direntOf = (name: string, parentPath: string, entry: Entry | undefined): BoxDirent => ({
  name,
  parentPath,
  ...kindTests(entry),
});
