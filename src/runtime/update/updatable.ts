import { createBox, rootOf } from '../box/box.js';
import type { Box } from '../box/types.js';
import { isOwnTree } from '../payload/payload.js';
import { type Pem, rawPublicKey } from '../payload/signature.js';
import { type BoxError, boxError, quote } from '../system/errors.js';
import { checkOptionNames, optionError } from '../system/options.js';
import { toPath } from '../system/paths.js';
import { createHandler, type UpdateHandler } from './handler.js';
import { openLive, type Settings } from './live.js';
import { storeFolder } from './store.js';

export type { UpdateHandler };

export interface UpdatableOptions {
  /** In PEM. Only the holder of its private key can push. */
  publicKey: Pem;
  /** Where updates are kept. It is made at the first push, and boxes of different names may share it. */
  dir: string | URL;
  /** The most that an update may take, on the wire and in `dir`. The default is 1 GiB. */
  maxBytes?: number;
  /** Told of a damaged update, and of a store that cannot be used. The default prints a line to standard error. */
  onError?: (error: BoxError) => void;
}

export interface UpdatableBox extends Box {
  /** A `(req, res, next?)` handler for `boxpack push`. With `next`, a request for another box falls through. */
  readonly handler: UpdateHandler;
}

function settle(box: Box, options: UpdatableOptions): Settings {
  rootOf(box);
  checkOptionNames('updatable', options, ['publicKey', 'dir', 'maxBytes', 'onError']);
  const { publicKey, dir, maxBytes = 2 ** 30 } = options;
  const { onError = (error: BoxError) => console.error(`boxpack: ${error.message}`) } = options;
  if (isOwnTree(box.name)) throw boxError('EINVAL', `${quote(box.name)} holds the app's code, which takes no update.`);
  if (publicKey === undefined) throw optionError('updatable', 'publicKey', 'the text of NAME.pub from boxpack keygen');
  if (!(dir instanceof URL) && (typeof dir !== 'string' || dir === '')) {
    throw optionError('updatable', 'dir', 'the path of a folder in which to keep updates');
  }
  if (!Number.isSafeInteger(maxBytes) || maxBytes < 1) throw optionError('updatable', 'maxBytes', 'a number of bytes');
  if (typeof onError !== 'function') throw optionError('updatable', 'onError', 'a function');
  return { box, publicKey: rawPublicKey(publicKey), folder: storeFolder(toPath(dir), box.name), maxBytes, onError };
}

/** A box that takes signed updates from `boxpack push` while the app runs, and keeps them over a restart. */
export function updatable(box: Box, options: UpdatableOptions): UpdatableBox {
  const settings = settle(box, options);
  const live = openLive(settings);
  return { ...createBox(box.name, box.source, live.root), handler: createHandler(live, settings) };
}
