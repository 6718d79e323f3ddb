// What a tree holds, without its content: what the server tells the client, and what ties an update to a packed box.

import { digestOfSync } from '../box/digest.js';
import { type FolderEntry, walk } from '../box/entry.js';
import { nodeCrypto } from '../system/builtins.js';

/** `sha256` is in hex, and null for a folder. */
export type Line = [path: string, mode: number, mtimeMs: number, sha256: string | null];
export type Lines = Map<string, Line>;

/** The answer to `list`. The served tree is given by its difference from the packed one, which is mostly small. */
export interface Listing {
  /** How often the store has changed. */
  sequence: number;
  maxBytes: number;
  /** Whether the stored update is damaged, and so not in use. */
  isDamaged: boolean;
  /** The server's platform, such as `linux-x64`. The first release does not give it. */
  target?: string;
  packed: Line[];
  changed: Line[];
  removed: string[];
}

export function linesOf(root: FolderEntry): Lines {
  const lines: Lines = new Map();
  walk(root, (path, entry) => {
    lines.set(path, [path, entry.mode, entry.mtimeMs, entry.kind === 'file' ? digestOfSync(entry) : null]);
  });
  return lines;
}

export function splitLines(packed: Lines, served: Lines): Pick<Listing, 'packed' | 'changed' | 'removed'> {
  const isNew = (line: Line): boolean => line.some((field, at) => field !== packed.get(line[0])?.[at]);
  return {
    packed: [...packed.values()],
    changed: [...served.values()].filter(isNew),
    removed: [...packed.keys()].filter((path) => !served.has(path)),
  };
}

export function joinLines(listing: Listing): { packed: Lines; served: Lines } {
  const byPath = (lines: Line[]): Lines => new Map(lines.map((line) => [line[0], line]));
  const served = byPath(listing.packed.concat(listing.changed));
  for (const path of listing.removed) served.delete(path);
  return { packed: byPath(listing.packed), served };
}

/** As in git, a file's kind is all that counts of its mode: the rest differs with the umask. */
export function kindOf([, mode, , sha256]: Line): 'folder' | 'program' | 'file' {
  if (sha256 === null) return 'folder';
  return mode & 0o100 ? 'program' : 'file';
}

/** Names a tree by its paths, kinds and content, so the same files give the same digest in any build. */
export function treeDigest(lines: Lines): string {
  const hash = nodeCrypto().createHash('sha256');
  for (const path of [...lines.keys()].sort()) {
    const line = lines.get(path) as Line;
    hash.update(`${path}\0${kindOf(line)}\0${line[3] ?? ''}\0`);
  }
  return hash.digest('hex');
}
