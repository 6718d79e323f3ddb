// The links of a tree, which a payload holds as one list.
import { type Entry, entryAt } from '../../../runtime/box/entry.js';
import { type HeldFolder, heldFolderAt, memoryFile } from '../../../runtime/box/memory.js';
import { LINKS_FILE } from '../../../runtime/payload/app-notes.js';
import { EARLIEST_TIME } from '../../pack/write/archive.js';

/**
 * By the path of each link, the path of the real file or folder that it leads to. Both are from the top of the tree,
 * which is `''`, and pass through no link.
 */
export type Links = ReadonlyMap<string, string>;

/** The list for the top of a tree, of those links whose target is in it. Their folders are made in the tree. */
export function linksFile(root: HeldFolder, links: Links): [name: string, file: Entry] | undefined {
  const kept = [...links]
    .filter(([path, target]) => entryAt(root, target) && !entryAt(root, path))
    .sort(([a], [b]) => (a < b ? -1 : 1));
  for (const [path] of kept) heldFolderAt(root, path.split('/').slice(0, -1));
  const text = `[${kept.map((link) => `\n${JSON.stringify(link)}`).join(',')}\n]\n`;
  return kept.length === 0 ? undefined : [LINKS_FILE, memoryFile(Buffer.from(text), 0o644, EARLIEST_TIME)];
}
