// A package in the cache needs nothing of its payload once its files are there, and opening that is most of what the
// loader costs. So a start leaves what it has read beside the tree, under the executable's inode and ctime,
// with the trailer of its payload: in a squashfs image or a Nix store, other executables have the same inode and times.
import { cacheDir, cachePlaces } from '../../cache/cache.js';
import { claimTree } from '../../cache/materialize.js';
import { readLayout } from '../../executable/layout.js';
import { readableSelf, selfPath } from '../../find/self.js';
import type { PackageNotes } from '../../payload/app-notes.js';
import { withOpenFile } from '../../payload/file.js';
import { nodeFs, nodePath } from '../../system/builtins.js';

export interface LastStart {
  notes: PackageNotes;
  /** The tree, if it is still all there and untouched. */
  claim(): string | undefined;
}

export interface StartName {
  /** It is a link in the cache's terms, and goes with its tree. */
  file: string;
  /** The end of the payload, which has the hash of all of it. */
  end: string;
}

/** More than a trailer and the zeros that may follow it. */
const END_LENGTH = 320;

/** Names the running executable as it is now. */
export function startName(): StartName {
  return withOpenFile(
    readableSelf(),
    (file) => {
      const { dev, ino, size, ctimeMs } = nodeFs().fstatSync(file.fd);
      // Only an ELF never has a code signature after its payload.
      const end = (process.platform !== 'linux' && readLayout(file)?.signatureStart) || size;
      return {
        file: `${dev}-${ino}-${size}-${ctimeMs}.link`,
        end: file.readSync(end - END_LENGTH, END_LENGTH).toString('base64'),
      };
    },
    selfPath(),
  );
}

export function recallStart({ file: name, end }: StartName): LastStart | undefined {
  const { join } = nodePath();
  try {
    // An app with a home has no cache, and must not be given one by this look.
    const places = cachePlaces().map((place) => join(place, 'files'));
    const at = places.findIndex((place) => nodeFs().existsSync(join(place, name)));
    if (at < 0) return undefined;
    const cache = cacheDir('files', at > 0);
    const [key = '', notes = '', known] = nodeFs().readFileSync(join(cache, name), 'utf8').split('\n');
    if (known !== end) return undefined;
    return { notes: JSON.parse(notes) as PackageNotes, claim: () => claimTree(cache, key, true) };
  } catch {
    return undefined;
  }
}

export function rememberStart({ file: name, end }: StartName, root: string, notes: PackageNotes): void {
  const { basename, dirname, join } = nodePath();
  try {
    nodeFs().writeFileSync(join(dirname(root), name), `${basename(root)}\n${JSON.stringify(notes)}\n${end}`);
  } catch {
    // The next start only takes longer.
  }
}
