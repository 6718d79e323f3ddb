import { PACKAGE_TREE } from '../../../runtime/payload/app-notes.js';
import { openPayloadFile } from '../../../runtime/payload/file.js';
import type { TreeSummary } from '../../../runtime/payload/lookup.js';
import { isOwnTree } from '../../../runtime/payload/payload.js';
import { ABOUT_TREE } from '../../../runtime/self-update/identity.js';

/** The trees that hold an executable's package, if it is one. They are no boxes, and it must not look empty for that. */
export function packageTrees(exec: string): TreeSummary[] {
  const { file, payload } = openPayloadFile(exec);
  file.close();
  const own = payload?.trees.filter(({ name }) => isOwnTree(name) && name !== ABOUT_TREE) ?? [];
  return own.some(({ name }) => name === PACKAGE_TREE) ? own : [];
}
