import { isSingleExecutable, selfPath, selfPayload } from '../find/self.js';
import { type Pem, rawPublicKey } from '../payload/signature.js';
import { nodeFs } from '../system/builtins.js';
import { boxError, quote } from '../system/errors.js';
import { checkOptionNames, optionError } from '../system/options.js';
import { isWebUrl } from './download.js';
import { identityOf } from './identity.js';
import { type InstalledApp, updateFile } from './update-file.js';
import { isVersion } from './versions.js';

export interface SelfUpdateOptions {
  /** Where the files of `boxpack release` are: the folder, or its release.json. */
  url: string | URL;
  /** In PEM. It is trusted in place of the key that `build --key` has pinned. */
  publicKey?: Pem | undefined;
  /** Whether a version such as 2.0.0-rc.1 is taken. The default is false. */
  prerelease?: boolean | undefined;
  /** Only finds out whether there is a version to update to. */
  checkOnly?: boolean | undefined;
  /** Told how much has come of what has to be fetched. */
  onProgress?: ((progress: { bytes: number; totalBytes: number }) => void) | undefined;
  signal?: AbortSignal | undefined;
}

const TYPES = { prerelease: 'boolean', checkOnly: 'boolean', onProgress: 'function' } as const;

function checkOptions(options: SelfUpdateOptions): void {
  checkOptionNames('selfUpdate', options, ['url', 'publicKey', 'signal', ...Object.keys(TYPES)]);
  const { url, signal } = options;
  if (!URL.canParse(String(url)) || !isWebUrl(new URL(url)))
    throw optionError('selfUpdate', 'url', 'an address that begins with https:// or http://');
  if (signal !== undefined && !(signal instanceof AbortSignal))
    throw optionError('selfUpdate', 'signal', 'an AbortSignal');
  for (const [name, type] of Object.entries(TYPES)) {
    const value = options[name as keyof typeof TYPES];
    if (value !== undefined && typeof value !== type) throw optionError('selfUpdate', name, `a ${type}`);
  }
}

/** All of it is from the payload that the loader has checked against the pinned key. */
function runningApp(): InstalledApp & { pinnedKey: Buffer | undefined } {
  const payload = isSingleExecutable() ? selfPayload() : undefined;
  const identity = identityOf(payload);
  if (!identity) {
    throw boxError(
      'ERR_NOT_EXECUTABLE',
      `selfUpdate replaces only an executable from this version of boxpack build, and ${quote(selfPath())} is none. Build the app, and run that.`,
    );
  }
  const { name, version, target, pinsKey } = identity;
  if (!name || !isVersion(version)) {
    throw boxError(
      'ERR_RELEASE_MISMATCH',
      'selfUpdate has nothing to compare a release with. Give the app a name, and a version such as 1.0.0, in its package.json, and build it again.',
    );
  }
  const pinnedKey = pinsKey ? payload?.trailer.signed?.publicKey : undefined;
  return { path: nodeFs().realpathSync(selfPath()), name, version, target, pinnedKey };
}

/**
 * Replaces the running executable with a newer one from `boxpack release`. Resolves to the version that the file then
 * has, which runs from the next start, or to undefined if the file is current.
 */
export async function selfUpdate(options: SelfUpdateOptions): Promise<{ version: string } | undefined> {
  checkOptions(options);
  const { prerelease = false, checkOnly = false, signal, onProgress } = options;
  const app = runningApp();
  const publicKey = options.publicKey === undefined ? app.pinnedKey : rawPublicKey(options.publicKey);
  if (!publicKey)
    throw boxError('ERR_KEY_INVALID', 'selfUpdate has no key to trust. Build the app with --key, or give publicKey.');
  try {
    return await updateFile(app, { url: new URL(options.url), publicKey, prerelease, checkOnly, signal, onProgress });
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  }
}
