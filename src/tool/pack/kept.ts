// What append and remove keep of an executable that `boxpack build` made.
import type { FolderEntry } from '../../runtime/box/entry.js';
import { damaged } from '../../runtime/payload/damage.js';
import type { PayloadFile } from '../../runtime/payload/file.js';
import { isOwnTree } from '../../runtime/payload/payload.js';
import { checkSignature, fingerprint } from '../../runtime/payload/signature.js';
import type { Signer } from '../../runtime/payload/trailer.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import type { Base } from './base.js';
import type { OwnContent } from './pack-executable.js';

/** The app's code, verified as it is read. Refuses what would leave an executable that does not start. */
export function keptCode({ file, payload }: PayloadFile, base: Base, signer: Signer | undefined): OwnContent {
  if (base.runs !== 'loader') return { trees: [], notes: {} };
  if (payload?.notes.app === undefined) throw damaged(file.label, "the app's code is missing from it");
  const { pinnedKey } = base;
  if (pinnedKey && !signer?.publicKey.equals(pinnedKey)) {
    const given = signer ? `the key given is ${fingerprint(signer.publicKey)}` : 'no key was given';
    throw boxError(
      'ERR_PAYLOAD_SIGNATURE',
      `${quote(file.label)} starts only on a payload signed by ${fingerprint(pinnedKey)}, and ${given}. Give that key with --key, or build the app again.`,
    );
  }
  if (pinnedKey) checkSignature(payload.trailer, pinnedKey, file.label);
  const names = payload.trees.map(({ name }) => name).filter(isOwnTree);
  const { undo: _, ...notes } = payload.notes;
  return { trees: names.map((name) => ({ name, root: payload.tree(name) as FolderEntry })), notes };
}
