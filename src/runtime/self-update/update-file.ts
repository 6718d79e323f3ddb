// Brings the executable at a path up to the release at an address.
import { openForReading, withOpenFile } from '../payload/file.js';
import { openPayload } from '../payload/payload.js';
import { boxError, printable, quote } from '../system/errors.js';
import { type Assembly, assemble } from './assemble.js';
import { downloadWhole, fileUrl, shownUrl } from './download.js';
import { identityOf } from './identity.js';
import { LIST_NAME, readList } from './release-list.js';
import { clearAfterUpdates, replaceSelf } from './replace-self.js';
import { isNewer, isPrerelease, isVersion } from './versions.js';

export interface InstalledApp {
  path: string;
  name: string;
  /** The version that is running. */
  version: string;
  target: string;
}

export interface UpdateRequest extends Pick<Assembly, 'signal' | 'onProgress'> {
  url: URL;
  publicKey: Buffer;
  prerelease: boolean;
  checkOnly: boolean;
}

/** Room for the blocks of 70 GB of executables. */
const LARGEST_LIST = 32 << 20;

const mismatch = (what: string, mend: string): Error => boxError('ERR_RELEASE_MISMATCH', `${what}. ${mend}.`);

/** The file may have been updated since this process started, by itself or by another. */
function versionOnDisk({ path, name }: InstalledApp): string {
  const found = withOpenFile(path, (file) => identityOf(openPayload(file)));
  if (found?.name === name && isVersion(found.version)) return found.version;
  throw mismatch(`${quote(path)} is no longer the app that is running`, 'Start the app again');
}

export async function updateFile(app: InstalledApp, request: UpdateRequest): Promise<{ version: string } | undefined> {
  const { signal, onProgress } = request;
  if (!request.checkOnly) clearAfterUpdates(app.path);
  const listUrl = fileUrl(request.url, LIST_NAME);
  const label = shownUrl(listUrl);
  const list = readList(await downloadWhole(listUrl, LARGEST_LIST, signal), request.publicKey, label);
  const { version } = list;
  if (list.name !== app.name)
    throw mismatch(
      `${quote(label)} is a release of ${quote(list.name)}, not of ${quote(app.name)}`,
      'Check the address',
    );
  if (isPrerelease(version) && !request.prerelease) return undefined;

  function isWanted(): boolean {
    signal?.throwIfAborted();
    return isNewer(version, app.version) && isNewer(version, versionOnDisk(app));
  }

  if (!isWanted()) return undefined;
  const released = list.targets.get(app.target);
  if (!released) {
    const what = `Version ${version} of ${quote(app.name)} was not released for ${printable(app.target)}`;
    throw mismatch(what, 'Keep this version, or ask its author');
  }
  if (request.checkOnly) return { version };

  const fill = async (fd: number): Promise<void> => {
    const old = openForReading(app.path);
    const url = fileUrl(request.url, released.archive);
    await assemble({ released, url, fd, signal, onProgress }, old).finally(old.close);
  };
  await replaceSelf(app.path, fill, isWanted);
  return { version: versionOnDisk(app) };
}
