import { type FolderEntry, walk } from '../../../runtime/box/entry.js';
import { checkBody, passes } from '../../../runtime/payload/checks.js';
import type { PackedFile } from '../../../runtime/payload/packed-file.js';
import type { Payload } from '../../../runtime/payload/payload.js';

export interface ListedFile {
  tree: string;
  path: string;
  file: PackedFile;
}

/** Every file of a payload, in the order in which they are stored. */
export function packedFiles(payload: Payload): ListedFile[] {
  const files: ListedFile[] = [];
  for (const { name } of payload.trees) {
    walk(payload.tree(name) as FolderEntry, (path, entry) => {
      if (entry.kind === 'file') files.push({ tree: name, path, file: entry as PackedFile });
    });
  }
  return files;
}

/** Whether every byte before the trailer is as it was written. */
export const isBodyIntact = (payload: Payload): boolean => passes(checkBody(payload));
