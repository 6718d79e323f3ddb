// A built executable, verified, with what it says of itself.
import { readAllSync } from '../../runtime/box/content.js';
import { openPacked } from '../../runtime/find/open-executable.js';
import type { AppNotes } from '../../runtime/payload/app-notes.js';
import type { Payload } from '../../runtime/payload/payload.js';
import { checkSignature } from '../../runtime/payload/signature.js';
import { ABOUT_TREE, identityOf } from '../../runtime/self-update/identity.js';
import type { FileBytes } from '../../runtime/system/bytes.js';
import { type BoxError, boxError, quote } from '../../runtime/system/errors.js';
import { ABOUT_FILE, type About } from '../app/about.js';
import type { Document, Licensed } from '../app/source/licenses.js';
import { identifyBase } from '../pack/base.js';
import { verifyPayload } from '../pack/verify.js';
import { inventoryOf, labelOf } from './inventory.js';

export interface BuiltApp {
  /** Stays open, so that what is released is what was verified. */
  file: FileBytes;
  name: string;
  version: string;
  target: string;
  node: string;
  pinnedKey: Buffer | undefined;
  license: string | undefined;
  documents: Document[];
  packages: Licensed[];
  /** The names under which a package with several commands starts one of them. */
  commands: string[];
}

export const releaseError = (what: string, mend: string): BoxError => boxError('ERR_RELEASE', `${what}. ${mend}.`);

function commandsOf(notes: AppNotes): string[] {
  return 'package' in notes ? Object.keys(notes.package.commands ?? {}) : [];
}

function describe(file: FileBytes, payload: Payload): BuiltApp {
  const label = quote(file.label);
  const { runs, pinnedKey } = identifyBase({ file, payload });
  if (runs !== 'loader') throw releaseError(`${label} is not from boxpack build`, 'Release an executable that is');
  if (pinnedKey) checkSignature(payload.trailer, pinnedKey, file.label);
  const identity = identityOf(payload);
  const record = payload.tree(ABOUT_TREE)?.find(ABOUT_FILE);
  if (!identity || record?.kind !== 'file')
    throw releaseError(
      `${label} is from an earlier boxpack, which did not record what a release needs`,
      'Build it again',
    );
  const { name, version, target, node } = identity;
  if (name === undefined || version === undefined) {
    const missing = name === undefined ? 'name' : 'version';
    throw releaseError(
      `${label} has no ${missing}`,
      'Give the app a package.json with a name and a version, and build it again',
    );
  }
  const { license, documents, bundled }: About = JSON.parse(readAllSync(record).toString());
  const packages = inventoryOf(payload, bundled, labelOf({ name, version }));
  const commands = commandsOf(payload.notes.app as AppNotes);
  return { file, name, version, target, node, pinnedKey, license, documents, packages, commands };
}

/** The caller closes the file. */
export async function openBuiltApp(path: string): Promise<BuiltApp> {
  const { file, payload } = openPacked(path);
  try {
    await verifyPayload(payload);
    return describe(file, payload);
  } catch (error) {
    file.close();
    throw error;
  }
}
