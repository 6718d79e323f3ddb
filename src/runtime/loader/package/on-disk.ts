import { loadPastCopies } from '../../cache/copies.js';
import { sealPathOf } from '../../cache/materialize.js';
import { doubtOnFailure } from '../../cache/seal.js';
import { noteUse } from '../../cache/usage.js';
import { homeSealPath } from '../../home/home.js';
import type { PackageNotes } from '../../payload/app-notes.js';
import { fromPayload, joinHome } from './from-payload.js';
import { recallStart, startName } from './last-start.js';

export interface PackageFiles {
  notes: PackageNotes;
  /**
   * For a start of the app: brings the files up to date, marks them as in use, and gives their folder. `inherited` is the
   * folder of the process that this one descends from, if that may be the same app.
   */
  open(inherited: string | undefined): string;
  /** For a process that stands in for Node: marks the folder that its parent gave it as in use. */
  join(root: string): void;
}

export function packageFiles(key: Buffer | undefined, helperScript?: () => string): PackageFiles {
  // With a pinned key, the signature and every file are checked at every start.
  const start = { key, name: key ? undefined : startName(), helperScript };
  const last = start.name && recallStart(start.name);
  const { notes, open } = last
    ? { notes: last.notes, open: () => last.claim() ?? fromPayload(start, false).open(undefined) }
    : fromPayload(start, !key);

  function runFrom(root: string): string {
    const sealPath = notes.home === undefined ? sealPathOf(root) : homeSealPath(root);
    doubtOnFailure(sealPath);
    loadPastCopies(root, sealPath);
    return root;
  }

  return {
    notes,
    open: (inherited) => runFrom(open(inherited)),
    join(root) {
      if (notes.home === undefined) noteUse(root);
      else joinHome(root);
      runFrom(root);
    },
  };
}
