// A payload that Node's own recipe put inside the executable, as the asset `boxpack`.
import { openPayload, type Payload } from '../payload/payload.js';
import { checkSignature } from '../payload/signature.js';
import { type Bytes, memoryBytes } from '../system/bytes.js';

let opened: Payload | undefined;

/** The asset where it lies in the running program. Nothing is copied but what is read. */
export function assetBytes(): Bytes | undefined {
  try {
    const sea = process.getBuiltinModule('node:sea');
    return memoryBytes(Buffer.from(sea.getRawAsset('boxpack') as ArrayBuffer), 'the asset boxpack');
  } catch {
    // Node 20 has no other way to ask whether an asset is there.
    return undefined;
  }
}

/** The asset's payload, opened once. With the raw `publicKey`, it is signed by that key or throws. */
export function assetPayload(asset: Bytes, publicKey?: Buffer): Payload | undefined {
  if (!opened) opened = openPayload(asset, publicKey);
  else if (publicKey) checkSignature(opened.trailer, publicKey, asset.label);
  return opened;
}
