import { createBox } from '../box/box.js';
import type { FolderEntry } from '../box/entry.js';
import type { Box, BoxSource } from '../box/types.js';
import type { Bytes } from '../system/bytes.js';
import { openBlocks } from './blocks.js';
import { locatePayload } from './locate.js';
import { type Contents, openIndex } from './lookup.js';
import { packedTree } from './packed-tree.js';
import { checkSignature } from './signature.js';
import type { Trailer } from './trailer.js';

export interface Payload extends Contents {
  readonly bytes: Bytes;
  /** Where the payload starts in `bytes`. */
  readonly start: number;
  readonly trailer: Trailer;
  /** The names of the user's boxes. */
  readonly boxes: string[];
  /** A box, or one of boxpack's own trees, by its normal name. */
  tree(name: string): FolderEntry | undefined;
}

/** Whether a name is that of a tree in which boxpack keeps its own files, such as a built app's code. */
export const isOwnTree = (name: string): boolean => `${name}/`.startsWith('.boxpack/');

/** Undefined if there is no payload. With the raw `publicKey`, nothing is parsed until the signature has passed. */
export function openPayload(bytes: Bytes, publicKey?: Buffer): Payload | undefined {
  const { label } = bytes;
  const located = locatePayload(bytes);
  if (publicKey) checkSignature(located?.trailer, publicKey, label);
  if (!located) return undefined;
  const { start, trailer } = located;
  const blocks = openBlocks(bytes, start, trailer);
  const index = openIndex(blocks, trailer.root, label);
  const names = index.contents.trees.map((tree) => tree.name);
  return {
    ...index.contents,
    ...located,
    bytes,
    boxes: names.filter((name) => !isOwnTree(name)),
    tree: (name) => (names.includes(name) ? packedTree(name, index, blocks, label) : undefined),
  };
}

export function payloadBox(payload: Payload, name: string, source: BoxSource): Box | undefined {
  const root = payload.tree(name);
  return root && createBox(name, source, () => root);
}
