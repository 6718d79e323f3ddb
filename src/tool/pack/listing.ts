import { openPacked } from '../../runtime/find/open-executable.js';
import type { TreeSummary } from '../../runtime/payload/lookup.js';
import { isOwnTree, type Payload } from '../../runtime/payload/payload.js';
import { FORMAT_VERSION, type Format, TRAILER_SIZE } from '../../runtime/payload/trailer.js';
import { signerFingerprint } from './verify.js';
import { packedFiles } from './write/packed-files.js';

interface FileListing {
  path: string;
  size: number;
  mode: number;
  mtime: string;
  sha256: string;
}

export interface PayloadListing {
  format: Format;
  version: number;
  signed: boolean;
  signer: string | null;
  /** The bytes that are a standard archive. A zip's include the trailer, as its comment. */
  payload: { offset: number; length: number };
}

/** What `boxpack list --json` prints. */
export interface Listing extends PayloadListing {
  boxes: { name: string; bytes: number; files: FileListing[] }[];
  /** What `boxpack build` stored beside the boxes. */
  code: TreeSummary[];
}

export function listPayload(payload: Payload): PayloadListing {
  const { format, bodyLength } = payload.trailer;
  const signer = signerFingerprint(payload) ?? null;
  return {
    format,
    version: FORMAT_VERSION,
    signed: signer !== null,
    signer,
    payload: { offset: payload.start, length: bodyLength + (format === 'zip' ? TRAILER_SIZE : 0) },
  };
}

export function listExecutable(exec: string): Listing {
  const { file, payload } = openPacked(exec);
  try {
    const whole = listPayload(payload);
    const boxes = new Map(payload.boxes.map((name) => [name, { name, bytes: 0, files: [] as FileListing[] }]));
    for (const { tree, path, file: each } of packedFiles(payload)) {
      const box = boxes.get(tree);
      if (!box) continue;
      const { size, mode } = each;
      box.bytes += size;
      box.files.push({
        path,
        size,
        mode,
        mtime: new Date(each.mtimeMs).toISOString(),
        sha256: each.sha256.toString('hex'),
      });
    }
    return {
      ...whole,
      boxes: [...boxes.values()],
      code: payload.trees.filter(({ name }) => isOwnTree(name)),
    };
  } finally {
    file.close();
  }
}
