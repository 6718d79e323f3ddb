import { diskBox } from '../box/disk.js';
import { normalizeName } from '../box/path.js';
import type { Box, BoxSource } from '../box/types.js';
import { type Payload, payloadBox } from '../payload/payload.js';
import { type Pem, rawPublicKey } from '../payload/signature.js';
import { nodePath } from '../system/builtins.js';
import { boxError, printable, quote } from '../system/errors.js';
import { assetBytes, assetPayload } from './asset.js';
import { callingFile } from './caller.js';
import { configuredBox } from './configured.js';
import { findEmbedded } from './embedded.js';
import { callingFolder, isFolder, sourcePlaces } from './places.js';
import { hasSelfPayload, isSingleExecutable, selfPath, selfPayload } from './self.js';

export type Place = 'appended' | 'embedded' | 'disk' | 'cwd';

export interface FindOptions {
  /** The box's folder when run from source. A relative one starts at the calling file's folder. */
  dir?: string | URL;
  /** Stands in for the calling file: a path, or `import.meta.url`. */
  from?: string | URL;
  /** Where to look. The default is `['appended', 'embedded', 'disk']`. */
  order?: readonly Place[];
  /** In PEM. A single executable then takes only a payload signed by this key, and looks nowhere else. */
  publicKey?: Pem;
}

const OPTIONS = ['dir', 'from', 'order', 'publicKey'];

/** Finds a box in the running executable, in a generated module or on disk. The first place that has it answers. */
export function findBox(name: string, options: FindOptions = {}): Box {
  const boxName = normalizeName(name);
  // A misspelt publicKey would turn the check off.
  for (const option in options) {
    if (!OPTIONS.includes(option))
      throw boxError('EINVAL', `findBox has no option ${quote(option)}. Use one of: ${OPTIONS.join(', ')}.`);
  }
  const key = options.publicKey === undefined ? undefined : rawPublicKey(options.publicKey);
  const isPacked = isSingleExecutable();
  const asset = isPacked ? assetBytes() : undefined;
  const isSignedOnly = isPacked && key !== undefined;
  const tried: string[] = [];

  function inPayload(payload: Payload | undefined, label: string, source: BoxSource): Box | undefined {
    tried.push(`- ${label}, which holds ${payload?.boxes.map(quote).join(', ') || 'no box'}`);
    return payload && payloadBox(payload, boxName, source);
  }

  /** `start` is the calling code's folder, for a box that a config may have a say in. */
  function onDisk(folders: string[], start?: string): Box | undefined {
    tried.push(...folders.map((folder) => `- ${folder}`));
    const folder = folders.find(isFolder);
    const configured = start && configuredBox(boxName, start, folder);
    return configured || (folder ? diskBox(folder, { name: boxName }) : undefined);
  }

  const places: Record<Place, () => Box | undefined> = {
    appended() {
      if (!isPacked) return undefined;
      // With nothing appended, it is the asset that has to be signed.
      if (asset && key && !hasSelfPayload()) return undefined;
      return inPayload(selfPayload(key), selfPath(), 'appended');
    },
    embedded() {
      const box = asset && inPayload(assetPayload(asset, key), asset.label, 'embedded');
      if (box || isSignedOnly) return box;
      tried.push('- generated modules');
      return findEmbedded(boxName);
    },
    disk() {
      if (isPacked) return onDisk([nodePath().resolve(selfPath(), '..', boxName)]);
      const from = options.from ?? callingFile(findBox) ?? process.cwd();
      return onDisk(sourcePlaces(boxName, from, options.dir), callingFolder(from));
    },
    cwd: () => onDisk([nodePath().resolve(boxName)]),
  };

  const order = isSignedOnly ? ['appended', 'embedded'] : (options.order ?? ['appended', 'embedded', 'disk']);
  if (!Array.isArray(order) || !order.every((place) => Object.hasOwn(places, place))) {
    throw boxError('EINVAL', `order must be a list of ${Object.keys(places).join(', ')}.`);
  }
  for (const place of order as Place[]) {
    const box = places[place]();
    if (box) return box;
  }
  tried.push(`Make the folder, or run: boxpack append --exec ${isPacked ? selfPath() : 'APP'} -b ${boxName}=FOLDER`);
  throw boxError(
    'ERR_BOX_NOT_FOUND',
    `Box ${quote(boxName)} was not found. Tried:\n${tried.map(printable).join('\n')}`,
  );
}
