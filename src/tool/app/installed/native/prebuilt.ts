// The addon that prebuild-install or node-pre-gyp would have downloaded on the target.
import { codeOf, messageOf, printable, quote } from '../../../../runtime/system/errors.js';
import { shownAddress } from '../../../registry/download.js';
import { scriptSettings } from '../../../registry/npm-settings.js';
import type { Package } from '../../../scan/packages.js';
import type { Fetching } from './fetching.js';
import { prebuiltOf } from './prebuilt-address.js';

export interface Download {
  /** The unpacked files, and the folder of the package that they belong in. */
  dir: string;
  into: string;
  /** As it may be shown. */
  address: string;
}

/** Gives a sentence where the download failed, and nothing for a package that names no address. */
export async function fetchPrebuilt(
  item: Package,
  fetching: Fetching,
  fits: (dir: string) => boolean,
): Promise<Download | string | undefined> {
  const settings = scriptSettings(fetching.projects);
  const prebuilt = prebuiltOf(item.manifest, fetching.machine, settings);
  if (!prebuilt) return undefined;
  const { into, isWrapped, mirror } = prebuilt;
  const address = printable(shownAddress(prebuilt.address));
  try {
    return { dir: await fetching.store.archive(prebuilt.address, settings, isWrapped, fits), into, address };
  } catch (error) {
    const cause = printable(messageOf(error) || (codeOf(error) ?? '')).replace(/\.$/, '');
    return `Its prebuilt addon could not be fetched from ${address}: ${cause}. The npm setting ${quote(mirror)} names a mirror.`;
  }
}
