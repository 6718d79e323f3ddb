// The one way in which a folder is removed with all that it holds: through no link, and nothing of a mounted volume.
import { nodeFs, nodePath } from './builtins.js';
import { codeOf } from './errors.js';
import { listFolder, look } from './look.js';
import { type IsMount, mountsBelow } from './mounts.js';

/** Pauses after each thing, and gives whether all is gone. */
type Removal = Generator<undefined, boolean, void>;

function* removeAt(path: string | Buffer, label: string, removed: string[], isMount: IsMount): Removal {
  const fs = nodeFs();
  const found = look(path);
  yield;
  if (!found) return true;
  if (isMount(path.toString(), found)) return false;
  try {
    if (!found.isDirectory()) {
      fs.unlinkSync(path);
      removed.push(label);
      return true;
    }
    if ((found.mode & 0o700) !== 0o700 && found.uid === process.geteuid?.()) fs.chmodSync(path, 0o700);
    let isEmpty = true;
    for (const child of listFolder(path)) {
      if (!(yield* removeAt(child.path, `${label}/${child.name}`, removed, isMount))) isEmpty = false;
    }
    if (isEmpty) fs.rmdirSync(path);
    return isEmpty;
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    return true;
  }
}

/** Removes a file, a link or a whole folder. Adds all but the folders to `removed`, with `label` for `path`. */
export function* removing(path: string | Buffer, label = '', removed: string[] = []): Removal {
  if (!look(path)?.isDirectory()) return yield* removeAt(path, label, removed, () => false);
  if (typeof path !== 'string') return yield* removeAt(path, label, removed, mountsBelow(nodePath().sep));
  // The mount table has real paths.
  const { basename, dirname, join } = nodePath();
  const parent = nodeFs().realpathSync.native(dirname(path));
  return yield* removeAt(join(parent, basename(path)), label, removed, mountsBelow(parent));
}

/** Whether all is gone. A volume stays, and so do the folders that lead to it. */
export function removeTree(path: string | Buffer): boolean {
  for (const removal = removing(path); ; ) {
    const next = removal.next();
    if (next.done) return next.value;
  }
}

/** For tidying, which is no one's goal: what another user or process holds on to goes the next time. */
export function tryRemove(path: string): void {
  try {
    removeTree(path);
  } catch {
    // See above.
  }
}
