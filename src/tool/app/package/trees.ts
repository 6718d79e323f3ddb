// A package's tree as the payload holds it. runtime/payload/app-notes.ts says what each tree is for.
import type { FolderEntry } from '../../../runtime/box/entry.js';
import { type HeldFolder, heldFolder } from '../../../runtime/box/memory.js';
import { NESTED_TREE, PACKAGE_TREE, PACKAGES_TREE } from '../../../runtime/payload/app-notes.js';
import type { Tree } from '../../pack/write/plan.js';
import { type Links, linksFile } from '../installed/links.js';

/** Takes each node_modules out of a folder, and gives them in a folder of the same shape. */
function takeModules(folder: HeldFolder): HeldFolder {
  const taken = heldFolder(0o755, 0);
  for (const [name, entry] of folder.entries) {
    if (entry.kind !== 'folder') continue;
    const inner = name === 'node_modules' ? (entry as HeldFolder) : takeModules(entry as HeldFolder);
    if (name === 'node_modules') folder.entries.delete(name);
    if (name === 'node_modules' || inner.entries.size > 0) taken.entries.set(name, inner);
  }
  return taken;
}

/** In a home, dependencies and links follow other rules than the app's own files, and so are trees of their own. */
export function treesOf(root: HeldFolder, links: Links, hasHome: boolean): Tree[] {
  const listed = linksFile(root, links);
  const holder = hasHome ? takeModules(root) : root;
  if (listed) holder.entries.set(...listed);
  if (!hasHome) return [{ name: PACKAGE_TREE, root }];
  const top = holder.entries.get('node_modules') as FolderEntry | undefined;
  holder.entries.delete('node_modules');
  return [
    { name: PACKAGE_TREE, root },
    ...(top ? [{ name: PACKAGES_TREE, root: top }] : []),
    ...(holder.entries.size > 0 ? [{ name: NESTED_TREE, root: holder }] : []),
  ];
}
