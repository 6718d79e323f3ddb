import { normalizeName } from '../box/path.js';
import type { Box } from '../box/types.js';
import { readLayout } from '../executable/layout.js';
import { openPayloadFile } from '../payload/file.js';
import { type Payload, payloadBox } from '../payload/payload.js';
import { type Pem, rawPublicKey } from '../payload/signature.js';
import type { FileBytes } from '../system/bytes.js';
import { boxError, quote } from '../system/errors.js';
import { checkOptionNames } from '../system/options.js';
import { toPath } from '../system/paths.js';

export interface PackedExecutable {
  boxes: string[];
  box(name: string): Box;
  close(): void;
}

/** Opens a file that has to have a payload. */
export function openPacked(path: string | URL, publicKey?: Pem): { file: FileBytes; payload: Payload } {
  const { file, payload } = openPayloadFile(
    toPath(path),
    publicKey === undefined ? undefined : rawPublicKey(publicKey),
  );
  if (payload) return { file, payload };
  const mend = readLayout(file)
    ? "Pack its boxes with boxpack append. If they are one of Node's assets, name the file that boxpack embed wrote."
    : 'Name an executable, or a .zip or .tar.gz that boxpack embed wrote.';
  file.close();
  throw boxError('ERR_BOX_NOT_FOUND', `${quote(file.label)} has no payload. ${mend}`);
}

/** Opens the boxes of any packed executable, without running it, or of a payload file from `boxpack embed`. */
export function openExecutable(path: string | URL, options: { publicKey?: Pem } = {}): PackedExecutable {
  checkOptionNames('openExecutable', options, ['publicKey']);
  const { file, payload } = openPacked(path, options.publicKey);
  return {
    boxes: [...payload.boxes],
    box(name) {
      const box = payloadBox(payload, normalizeName(name), 'appended');
      if (box) return box;
      const holds = payload.boxes.map(quote).join(', ') || 'no box';
      throw boxError('ERR_BOX_NOT_FOUND', `${quote(file.label)} has no box ${quote(name)}. It holds ${holds}.`);
    },
    close: file.close,
  };
}
