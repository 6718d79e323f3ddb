// The base is an executable without its payload.
import { readSync } from 'node:fs';
import { extname } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { CHUNK_SIZE } from '../../runtime/box/entry.js';
import { detach } from '../../runtime/executable/attach.js';
import { type Layout, readLayout } from '../../runtime/executable/layout.js';
import { type PayloadFile, withOpenFile } from '../../runtime/payload/file.js';
import type { FileBytes } from '../../runtime/system/bytes.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { statIfPresent } from '../../runtime/system/paths.js';
import { decodeText } from '../../runtime/system/text.js';
import { writeAll } from '../../runtime/system/write.js';
import { findBlob } from './formats/sea-blob.js';
import { positionsOf, type Stretch } from './formats/search.js';

/** The loader of `boxpack build` holds this, followed by the pinned key in hex, or by 64 dashes for none. */
export const KEY_SLOT_MARK = 'NODE_SEA_FUSE_BOXPACK_KEY:';

export interface Base {
  /** `app` is any single executable but the loader; `bare` is a Node into which nothing is injected. */
  runs: 'loader' | 'app' | 'bare' | 'other';
  /** In a loader: where the 64 characters of the pinned key lie, and that key if there is one. */
  keySlot?: number;
  pinnedKey?: Buffer;
}

/** Node's fuse and the loader's mark begin alike, so that one search finds both. */
const MARK = 'NODE_SEA_FUSE_';
const MARKED = /^NODE_SEA_FUSE_(?:fce680ab2cc467b6e072b8b5df1996b2:([01])|BOXPACK_KEY:([\da-f]{64}|-{64}))/;
const LONGEST_MARKED = 128;
const FLUSH_EVERY = 8 * CHUNK_SIZE;

export function executableKind(file: FileBytes): Layout['kind'] {
  const layout = readLayout(file);
  if (layout) return layout.kind;
  const what = file.readSync(0, 2).toString('latin1') === '#!' ? 'is a script' : 'is not an ELF, PE or Mach-O file';
  throw boxError(
    'ERR_NOT_EXECUTABLE',
    `${quote(file.label)} ${what}. Make an executable with: boxpack build ENTRY --out FILE`,
  );
}

/** The state of each fuse in a stretch of a file, and the last key slot there. */
function marksIn(file: FileBytes, stretch: Stretch): { fuses: string[]; slot: Omit<Base, 'runs'> | undefined } {
  const fuses: string[] = [];
  let slot: Omit<Base, 'runs'> | undefined;
  for (const at of positionsOf(MARK, file, stretch)) {
    const [, fuse, key] = MARKED.exec(file.readSync(at, LONGEST_MARKED).toString('latin1')) ?? [];
    if (fuse) fuses.push(fuse);
    if (key)
      slot = { keySlot: at + KEY_SLOT_MARK.length, ...(key[0] !== '-' && { pinnedKey: Buffer.from(key, 'hex') }) };
  }
  return { fuses, slot };
}

/** What an executable runs. Only its blob is read, unless the headers lead to none. */
export function identifyBase({ file, payload }: PayloadFile): Base {
  const blob = findBlob(file);
  const marks = marksIn(file, blob ?? { start: 0, end: payload?.start ?? file.size });
  // Node's own fuse lies outside the blob, and is set by whatever injects one.
  const fuses = blob ? ['1', ...marks.fuses] : marks.fuses;
  // With a second fuse, the loader is that of another executable, which this one carries as an asset.
  if (marks.slot && fuses.length === 1) return { runs: 'loader', ...marks.slot };
  if (fuses.includes('1')) return { runs: 'app' };
  return { runs: fuses.length > 0 ? 'bare' : 'other' };
}

/** Copies the base into an empty file. `flush` is called every few megabytes. */
export async function copyBase({ file, payload }: PayloadFile, fd: number, flush = (): void => {}): Promise<void> {
  const end = payload?.start ?? file.size;
  const buffer = Buffer.allocUnsafe(CHUNK_SIZE);
  for (let position = 0; position < end; position += CHUNK_SIZE) {
    const length = Math.min(CHUNK_SIZE, end - position);
    if (readSync(file.fd, buffer, 0, length, position) !== length) {
      throw boxError('ERR_BOX_CHANGED', `${quote(file.label)} changed while it was copied. Try again.`);
    }
    writeAll(fd, buffer.subarray(0, length), position);
    if ((position + length) % FLUSH_EVERY !== 0) continue;
    // Only the event loop can tell that the last flush is over.
    await setImmediate();
    flush();
  }
  const { undo } = payload?.notes ?? {};
  if (payload) detach(fd, file.label, typeof undo === 'string' ? undo : undefined);
}

/** A slip of the hand must not turn a key, a source file or a manifest into an executable. */
export function checkOutput(out: string): void {
  if (/[\\/]$/.test(out)) throw boxError('EISDIR', `${quote(out)} is the path of a folder. Give the path of a file.`);
  if (!statIfPresent(out)?.isFile()) return;
  withOpenFile(out, (file) => {
    const start = file.readSync(0, 512);
    if (start.length === 0 || /^(?:7f454c46|4d5a|cffaedfe)/.test(start.toString('hex', 0, 4))) return;
    if (/^(?:\.exe)?$/i.test(extname(out)) && !decodeText(start).includes('PRIVATE KEY')) return;
    throw boxError('EEXIST', `${quote(out)} exists, and is not an executable. Give --out another name, or delete it.`);
  });
}
