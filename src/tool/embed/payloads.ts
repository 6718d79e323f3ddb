// Each box has a payload of its own. Deflate's bytes differ between versions of Node, so a box whose content is the
// same keeps the payload that it has: the module is then the same text, and is neither stale nor rewritten.
import { closeSync, openSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { pastLimit } from '../../runtime/payload/limits.js';
import { openPayload, type Payload } from '../../runtime/payload/payload.js';
import { fileBytes, memoryBytes } from '../../runtime/system/bytes.js';
import { codeOf, quote } from '../../runtime/system/errors.js';
import { withWorkFolder } from '../pack/work-folder.js';
import { isBodyIntact } from '../pack/write/packed-files.js';
import type { Item } from '../pack/write/plan.js';
import { type PayloadOptions, writePayload } from '../pack/write/write-payload.js';
import { decodeLiterals } from './data.js';
import { parsePartName, type Target } from './target.js';

/** A box is decoded into one Buffer. */
const LARGEST_PAYLOAD = 2 ** 30;

function openIfWhole(bytes: Buffer): Payload | undefined {
  try {
    const payload = openPayload(memoryBytes(bytes, 'the earlier module'));
    return payload?.start === 0 && isBodyIntact(payload) ? payload : undefined;
  } catch (error) {
    if (codeOf(error)?.startsWith('ERR_PAYLOAD_')) return undefined;
    throw error;
  }
}

/** The undamaged payloads in the files of an earlier run. */
export function earlierPayloads(target: Target, files: Map<string, string>): Payload[] {
  const parts = [...files].flatMap(([path, text]) => {
    const part = parsePartName(target, basename(path));
    return part ? { ...part, text } : [];
  });
  const split = new Map<string, Buffer[]>();
  for (const { slug, text } of parts.sort((a, b) => a.number - b.number)) {
    split.set(slug, [...(split.get(slug) ?? []), ...decodeLiterals(text)]);
  }
  const joined = [...split.values()].map((pieces) => Buffer.concat(pieces));
  return [...decodeLiterals(files.get(target.path) ?? ''), ...joined].flatMap((bytes) => openIfWhole(bytes) ?? []);
}

export function keptPayload(earlier: readonly Payload[], digest: string): Buffer | undefined {
  const bytes = earlier.find(({ notes }) => notes.embedded === digest)?.bytes;
  return bytes?.readSync(0, bytes.size);
}

/** A tar.gz, as it is the smaller format and none of its blocks holds an offset. */
export async function newPayload(items: Item[], digest: string, options: PayloadOptions): Promise<Buffer> {
  return withWorkFolder(tmpdir(), async (dir) => {
    const fd = openSync(join(dir, 'payload'), 'wx+');
    try {
      const { end } = await writePayload(fd, 0, items, { ...options, format: 'tar.gz', notes: { embedded: digest } });
      if (end > LARGEST_PAYLOAD)
        throw pastLimit(`Box ${quote(items[0]?.tree ?? '')} takes more than 1 GiB in a module`);
      return fileBytes(fd, dir, end).readSync(0, end);
    } finally {
      closeSync(fd);
    }
  });
}
