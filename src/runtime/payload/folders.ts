import { isOwnTree } from './payload.js';

/**
 * The folder that stands for each tree, in the archive and when all boxes are extracted. It is the tree's name, except
 * that `..` becomes `__`, `.` becomes `_`, and a name that would share a folder with another is made a single part.
 */
export function treeFolders(names: string[]): Map<string, string> {
  const folders = new Map<string, string>();
  const taken: string[] = [];
  const clashes = (folder: string): boolean =>
    taken.some((other) => `${other}/`.startsWith(`${folder}/`) || folder.startsWith(`${other}/`));
  const plain = (name: string): string =>
    name.replace(/(?<=^|\/)\.\.?(?=\/|$)/g, (dots) => '_'.repeat(dots.length)).replaceAll(':', '%3A');
  // Names that need no change choose first.
  const ordered = names.toSorted().sort((a, b) => Number(plain(a) !== a) - Number(plain(b) !== b));
  for (const name of ordered) {
    let folder = plain(name);
    if (!isOwnTree(name) && clashes(folder)) folder = folder.replaceAll('/', '%2F');
    while (clashes(folder)) folder += '~';
    taken.push(folder);
    folders.set(name, folder);
  }
  return folders;
}
