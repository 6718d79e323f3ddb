// Looking at things on disk, never through a link.
import type { Stats } from 'node:fs';
import { nodeFs, nodePath } from './builtins.js';

const IF_PRESENT = { throwIfNoEntry: false } as const;

export function look(path: string | Buffer): Stats | undefined {
  return nodeFs().lstatSync(path, IF_PRESENT);
}

/** What a folder holds. Paths are bytes, because a name on disk need not be UTF-8. */
export function listFolder(dir: string | Buffer): { name: string; path: Buffer }[] {
  const prefix = Buffer.concat([Buffer.from(dir), Buffer.from(nodePath().sep)]);
  const names = nodeFs().readdirSync(dir, 'buffer');
  return names.map((name) => ({ name: name.toString(), path: Buffer.concat([prefix, name]) }));
}
