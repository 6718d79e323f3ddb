// Whether some executables make one release. All of it is asked before anything is written.
import { judgeName } from '../../runtime/extract/names.js';
import { fingerprint } from '../../runtime/payload/signature.js';
import type { Signer } from '../../runtime/payload/trailer.js';
import { isWebUrl } from '../../runtime/self-update/download.js';
import { isVersion } from '../../runtime/self-update/versions.js';
import { boxError, printable, quote } from '../../runtime/system/errors.js';
import { type BuiltApp, releaseError } from './built-app.js';
import { labelOf } from './inventory.js';
import { commandName, fileStem, isForWindows } from './names.js';

const pathOf = ({ file }: BuiltApp): string => quote(file.label);

function checkNames(app: BuiltApp): void {
  const isFit = (name: string): boolean =>
    judgeName(name, isForWindows(app) ? 'win32' : process.platform) === 'fit' &&
    printable(name) === name &&
    !name.startsWith('-');
  const unfit = [commandName(app), fileStem(app), ...app.commands].find((name) => !isFit(name));
  if (unfit === undefined) return;
  throw releaseError(
    `${quote(unfit)}, from ${pathOf(app)}, cannot be the name of a file`,
    'Change the name, version or bin in package.json, and build again',
  );
}

export function checkApps(apps: BuiltApp[]): void {
  const [first] = apps as [BuiltApp];
  for (const app of apps) {
    if (labelOf(app) !== labelOf(first)) {
      throw releaseError(
        `${pathOf(first)} is ${quote(labelOf(first))}, and ${pathOf(app)} is ${quote(labelOf(app))}`,
        'A release has one name and one version',
      );
    }
    const rival = apps.find(({ target }) => target === app.target) as BuiltApp;
    if (rival !== app)
      throw releaseError(`${pathOf(rival)} and ${pathOf(app)} are both for ${printable(app.target)}`, 'Give only one');
    checkNames(app);
  }
}

export function checkSigner(app: BuiltApp, { publicKey }: Signer): void {
  if (app.pinnedKey && !app.pinnedKey.equals(publicKey)) {
    throw releaseError(
      `${pathOf(app)} trusts only the key ${fingerprint(app.pinnedKey)}, and the key given is ${fingerprint(publicKey)}`,
      'Give --key the key that it was built with',
    );
  }
  if (!isVersion(app.version)) {
    throw releaseError(
      `An update cannot tell whether version ${quote(app.version)} is newer than another`,
      'Put one such as 1.0.0 in package.json, and build again',
    );
  }
}

/** The address of the folder that the files will be in. */
export function checkedUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && isWebUrl(url)) return url;
  throw boxError(
    'ERR_USAGE',
    `--url ${quote(text)} does not begin with https:// or http://. Give the address of a folder.`,
  );
}
