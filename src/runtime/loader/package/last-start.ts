// A package in the cache needs nothing of its payload once its files are there, and opening that is most of what the
// loader costs. So a start leaves what it has read beside the tree, under the executable's inode and ctime.
import { cacheDir, cachePlaces } from '../../cache/cache.js';
import { claimTree } from '../../cache/materialize.js';
import { readableSelf } from '../../find/self.js';
import type { PackageNotes } from '../../payload/app-notes.js';
import { nodeFs, nodePath } from '../../system/builtins.js';

export interface LastStart {
  notes: PackageNotes;
  /** The tree, if it is still all there and untouched. */
  claim(): string | undefined;
}

/** Names the running executable as it is now. It is a link in the cache's terms, and goes with its tree. */
export function startName(): string {
  const { dev, ino, size, ctimeMs } = nodeFs().statSync(readableSelf());
  return `${dev}-${ino}-${size}-${ctimeMs}.link`;
}

export function recallStart(name: string): LastStart | undefined {
  const { join } = nodePath();
  try {
    // An app with a home has no cache, and must not be given one by this look.
    const places = cachePlaces().map((place) => join(place, 'files'));
    const at = places.findIndex((place) => nodeFs().existsSync(join(place, name)));
    if (at < 0) return undefined;
    const cache = cacheDir('files', at > 0);
    const [key = '', notes = ''] = nodeFs().readFileSync(join(cache, name), 'utf8').split('\n');
    return { notes: JSON.parse(notes) as PackageNotes, claim: () => claimTree(cache, key) };
  } catch {
    return undefined;
  }
}

export function rememberStart(name: string, root: string, notes: PackageNotes): void {
  const { basename, dirname, join } = nodePath();
  try {
    nodeFs().writeFileSync(join(dirname(root), name), `${basename(root)}\n${JSON.stringify(notes)}`);
  } catch {
    // The next start only takes longer.
  }
}
