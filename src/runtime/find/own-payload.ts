// The payload of a built app, as its loader opens it.
import type { Box } from '../box/types.js';
import type { AppNotes } from '../payload/app-notes.js';
import { damaged } from '../payload/damage.js';
import { type Payload, payloadBox } from '../payload/payload.js';
import { selfPath, selfPayload } from './self.js';

export const missingCode = (): Error => damaged(selfPath(), "the app's code is missing from it");

/** The slot ends in the key that `build` has pinned, or in dashes. */
export function pinnedKey(keySlot: string): Buffer | undefined {
  return keySlot.endsWith('-') ? undefined : Buffer.from(keySlot.slice(-64), 'hex');
}

export function openOwnPayload(key: Buffer | undefined): {
  payload: Payload;
  notes: AppNotes;
  tree(name: string): Box;
} {
  const payload = selfPayload(key);
  const notes = payload?.notes.app as AppNotes | undefined;
  if (!payload || !notes) throw missingCode();
  function tree(name: string): Box {
    const box = payloadBox(payload as Payload, name, 'appended');
    if (!box) throw missingCode();
    return box;
  }
  return { payload, notes, tree };
}
