// The tree that one process serves, kept in step with the store.
import { rootOf } from '../box/box.js';
import type { FolderEntry } from '../box/entry.js';
import type { Box } from '../box/types.js';
import { nodePath } from '../system/builtins.js';
import { type BoxError, boxError, codeOf, messageOf, quote } from '../system/errors.js';
import { linesOf, treeDigest } from './listing.js';
import {
  commitMark,
  type Generation,
  isSameGeneration,
  markOf,
  newestGeneration,
  sweep,
  UPDATE_FILE,
} from './store.js';
import { causeOf, checkBytes, isDamage, openUpdate, type Update } from './update-file.js';

export interface Settings {
  readonly box: Box;
  readonly publicKey: Buffer;
  /** The box's own folder in `dir`. */
  readonly folder: string;
  readonly maxBytes: number;
  readonly onError: (error: BoxError) => void;
}

/** `checked` is a generation of which this process has just checked every byte. The others load even a known one. */
type Look = { checked: number } | 'again' | 'start';

export interface Live {
  root(): FolderEntry;
  /** Whether the newest generation is unfit to serve. */
  isDamaged(): boolean;
  /** Catches up with the store. */
  refresh(how?: Look): void;
}

/** How long a process may go on serving a tree that another has replaced. */
const LOOK_EVERY_MS = 1000;

export function openLive({ box, publicKey, folder, onError }: Settings): Live {
  let update: Update | undefined;
  let view: { packed: FolderEntry; update: Update; root: FolderEntry } | undefined;
  let seen: Generation | undefined;
  let isDamaged = false;
  let lastFailure: string | undefined;
  let lastLook = 0;
  let isPinned = false;

  /** `'outdated'` stands for an update that was made for another packed box. */
  function load(generation: Generation, isChecked: boolean): Update | 'reset' | 'outdated' {
    const mark = markOf(generation);
    if (mark) return mark;
    const path = nodePath().join(generation.path, UPDATE_FILE);
    const found = openUpdate(path, { publicKey, box: box.name, sequence: generation.sequence });
    try {
      if (!isChecked) Array.from(checkBytes(found));
      if (isChecked || found.note.packed === treeDigest(linesOf(rootOf(box)))) return found;
    } catch (error) {
      found.close();
      throw error;
    }
    found.close();
    return 'outdated';
  }

  /** Reports each damaged generation once, and each other failure once while it lasts. */
  function fail(error: unknown): void {
    const failure = isDamage(error) ? `generation ${seen?.sequence}` : messageOf(error);
    if (failure === lastFailure) return;
    lastFailure = failure;
    const [subject, code] = [`The stored update of box ${quote(box.name)}`, codeOf(error) ?? 'EIO'];
    if (isDamage(error)) {
      const message = `${subject} is damaged, so the packed box serves: ${causeOf(error)}. Push again to replace it.`;
      onError(boxError(code.startsWith('ERR_PAYLOAD_') ? code : 'ERR_PAYLOAD_DAMAGED', message, error));
    } else onError(boxError(code, `${subject} cannot be used: ${causeOf(error)}. Check ${quote(folder)}.`, error));
  }

  function follow(how?: Look): void {
    const newest = newestGeneration(folder);
    if (typeof how !== 'string' && isSameGeneration(newest, seen)) return;
    try {
      const isChecked = typeof how === 'object' && how.checked === newest?.sequence;
      const found = newest ? load(newest, isChecked) : 'reset';
      // While two versions of an app overlap, each keeps what it has when the store is the other's.
      if (found !== 'outdated') update = found === 'reset' ? undefined : found;
      [seen, isDamaged, lastFailure] = [newest, false, undefined];
      if (found === 'outdated' && how === 'start') retire(newest as Generation);
    } catch (error) {
      // A file that went missing just now is no damage if another process has moved on.
      if (isSameGeneration(newest, newestGeneration(folder))) {
        if (isDamage(error)) [update, seen, isDamaged] = [undefined, newest, true];
        throw error;
      }
      follow(how);
    } finally {
      view = undefined;
    }
  }

  function retire(generation: Generation): void {
    if (markOf(generation) === undefined) commitMark(folder, 'outdated', generation);
  }

  function refresh(how?: Look): void {
    const before = update;
    lastLook = performance.now();
    try {
      follow(how);
      if (how === 'start') sweep(folder, seen?.sequence ?? 0);
    } catch (error) {
      fail(error);
    }
    if (update !== before) before?.release();
  }

  function unpin(): void {
    isPinned = false;
  }

  function root(): FolderEntry {
    // Only the first read of a synchronous run may move on, so that the run sees one tree.
    if (!isPinned) {
      isPinned = true;
      Promise.resolve().then(unpin);
      if (performance.now() - lastLook >= LOOK_EVERY_MS) refresh();
    }
    const packed = rootOf(box);
    if (!update) return packed;
    if (view?.packed !== packed || view.update !== update) view = { packed, update, root: update.over(packed) };
    return view.root;
  }

  refresh('start');
  return { root, refresh, isDamaged: () => isDamaged };
}
