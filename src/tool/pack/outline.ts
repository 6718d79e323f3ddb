// Where the bytes of a payload are, for one with too many files to read through. boxpack's own trees are shown like
// boxes, since the dependencies of a built app lie there.
import { openPacked } from '../../runtime/find/open-executable.js';
import type { TreeSummary } from '../../runtime/payload/lookup.js';
import { isOwnTree } from '../../runtime/payload/payload.js';
import { listPayload, type PayloadListing } from './listing.js';
import { type ListedFile, packedFiles } from './write/packed-files.js';

export interface Outline extends PayloadListing {
  /** The boxes, then boxpack's own trees. `parts` are files, and folders with a `/` at the end, the largest first. */
  trees: (TreeSummary & { parts: TreeSummary[] })[];
}

/** The folder of the innermost package that holds a file. */
const packageOf = (path: string): string | undefined => /^(?:.*\/)?node_modules\/(?:@[^/]+\/)?[^/]+\//s.exec(path)?.[0];

/** The deepest folder that holds all these paths, with its `/`, or `''`. */
function commonFolder(paths: string[]): string {
  let folder = paths[0]?.replace(/[^/]*$/, '') ?? '';
  for (const path of paths) {
    while (!path.startsWith(folder)) folder = folder.replace(/[^/]*\/$/, '');
  }
  return folder;
}

/** Each package is a part. Other files are parted at the first level at which their paths differ. */
function partsOf(files: ListedFile[]): TreeSummary[] {
  const common = commonFolder(files.map(({ path }) => path).filter((path) => !packageOf(path)));
  const parts = new Map<string, TreeSummary>();
  for (const { path, file } of files) {
    const name = packageOf(path) ?? path.slice(0, path.indexOf('/', common.length) + 1 || undefined);
    const part = parts.get(name) ?? { name, files: 0, bytes: 0 };
    parts.set(name, { name, files: part.files + 1, bytes: part.bytes + file.size });
  }
  return [...parts.values()].sort((a, b) => b.bytes - a.bytes);
}

export function outlineExecutable(exec: string): Outline {
  const { file, payload } = openPacked(exec);
  try {
    const whole = listPayload(payload);
    const files = packedFiles(payload);
    const trees = payload.trees
      .toSorted((a, b) => Number(isOwnTree(a.name)) - Number(isOwnTree(b.name)))
      .map((summary) => ({ ...summary, parts: partsOf(files.filter(({ tree }) => tree === summary.name)) }));
    return { ...whole, trees };
  } finally {
    file.close();
  }
}
