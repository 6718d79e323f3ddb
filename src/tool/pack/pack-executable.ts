// The one way in which an executable is rewritten, for append, remove and build.
import { fstatSync } from 'node:fs';
import { resolve } from 'node:path';
import { rootOf } from '../../runtime/box/box.js';
import type { Box } from '../../runtime/box/types.js';
import { hasVendorSignature, makeRoom } from '../../runtime/executable/attach.js';
import type { PayloadFile } from '../../runtime/payload/file.js';
import { isOwnTree, type Payload } from '../../runtime/payload/payload.js';
import { fingerprint, type Pem } from '../../runtime/payload/signature.js';
import type { Format, Signer } from '../../runtime/payload/trailer.js';
import type { FileBytes } from '../../runtime/system/bytes.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { type Base, checkOutput, copyBase, executableKind, identifyBase } from './base.js';
import { withEarlyFlush } from './early-flush.js';
import { type Filter, filterFolder } from './filter.js';
import { signerOf } from './keys.js';
import { checkPortableNames } from './portable-names.js';
import { realTarget, replaceFile } from './replace-file.js';
import { createScreen } from './secrets.js';
import { planItems, type Tree } from './write/plan.js';
import { checkPayloadOptions, type PackedTree, type Progress, writePayload } from './write/write-payload.js';

export interface PackOptions extends Filter {
  /** The default is `'zip'`. */
  format?: Format | undefined;
  /** 0 (stored) to 9. The default is 6. */
  level?: number | undefined;
  /** An Ed25519 key in PEM, to sign the payload with. */
  privateKey?: Pem | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

export const PACK_OPTIONS = ['format', 'level', 'include', 'exclude', 'privateKey', 'onProgress'];

export interface PackResult {
  /** The absolute path of the executable. */
  out: string;
  format: Format;
  boxes: PackedTree[];
  payloadBytes: number;
  /** The fingerprint of the key that signed the payload. */
  signer: string | undefined;
  warnings: string[];
}

/** What goes into the payload beside the user's boxes. */
export interface OwnContent {
  trees: Tree[];
  notes: Record<string, unknown>;
}

/** The files of `source` and `earlier` are closed once they have been read, before the output is put in place. */
export interface PackJob {
  source: PayloadFile;
  out: string;
  boxes: readonly Box[];
  /** Called once the base has been copied to `fd`, where it may be edited in place. */
  prepare(context: { base: Base; fd: number; signer: Signer | undefined; warn(text: string): void }): OwnContent;
  /** The default is the source's payload. */
  earlier?: Payload | undefined;
  /** Other files that this run writes, which no box may hold. */
  otherOutputs?: string[];
  /** The default is the source's mode. */
  mode?: number;
}

/** Checks the boxes' names, and takes each box as it is now, through the globs. */
export function treesOf(boxes: readonly Box[], filter: Filter): Tree[] {
  const names = new Set<string>();
  return boxes.map((box) => {
    const root = rootOf(box);
    const { name } = box;
    if (isOwnTree(name)) throw boxError('EINVAL', `The box name ${quote(name)} is reserved. Choose another.`);
    if (names.has(name)) throw boxError('EINVAL', `Two boxes are named ${quote(name)}. Give one of them another name.`);
    names.add(name);
    return { name, root: filterFolder(root, filter) };
  });
}

export function signatureWarnings({ file }: PayloadFile, out: string): string[] {
  return hasVendorSignature(file)
    ? [`The code signature of ${quote(out)} no longer fits, and was dropped. Sign it again.`]
    : [];
}

/** Either may be the file that is replaced, and Windows renames over no file that is open. */
function closeInputs({ source, earlier }: PackJob): void {
  source.file.close();
  (earlier?.bytes as Partial<FileBytes> | undefined)?.close?.();
}

export async function packExecutable(job: PackJob, options: PackOptions): Promise<PackResult> {
  try {
    return await rewrite(job, options);
  } catch (error) {
    // A fault in writing has been explained already, and has no path.
    const { code, path } = error as NodeJS.ErrnoException;
    if (code === undefined || path === undefined || !('syscall' in (error as Error))) throw error;
    throw boxError(code, `${quote(path)} cannot be read (${code}). Make it readable, or exclude it.`, error);
  }
}

async function rewrite(job: PackJob, options: PackOptions): Promise<PackResult> {
  const { source, out } = job;
  const { format = 'zip', level, onProgress } = options;
  checkPayloadOptions({ format, level });
  const signer = options.privateKey === undefined ? undefined : signerOf(options.privateKey);
  const kind = executableKind(source.file);
  checkOutput(out);
  const warnings = new Set<string>();
  const warn = (text: string): void => void warnings.add(text);
  const screen = createScreen({ outputs: [out, ...(job.otherOutputs ?? [])].map(realTarget), signer, warn });
  const boxItems = planItems(treesOf(job.boxes, options), screen);
  checkPortableNames(boxItems, kind, warn);

  async function fill(fd: number, flush: () => void): Promise<PackResult> {
    await copyBase(source, fd, flush);
    const own = job.prepare({ base: identifyBase(source), fd, signer, warn });
    const room = makeRoom(fd, source.file.label);
    for (const text of signatureWarnings(source, out)) warn(text);
    // The base reaches the disk while the boxes are compressed. The flush that counts comes before the rename.
    flush();
    const notes = { ...own.notes, ...(room.undo !== undefined && { undo: room.undo }) };
    const ownItems = planItems(own.trees, screen);
    const earlier = job.earlier ?? source.payload;
    const payloadOptions = { format, level, signer, notes, earlier, onProgress, inspect: screen.inspect };
    const { end, trees } = await writePayload(fd, room.start, ownItems.concat(boxItems), payloadOptions);
    room.seal(end);
    closeInputs(job);
    const boxes = trees.filter(({ name }) => !isOwnTree(name));
    for (const { name } of boxes.filter(({ files }) => files === 0)) warn(`Box ${quote(name)} holds no file.`);
    return {
      out: resolve(out),
      format,
      boxes,
      payloadBytes: end - room.start,
      signer: signer && fingerprint(signer.publicKey),
      warnings: [...warnings],
    };
  }

  const mode = job.mode ?? fstatSync(source.file.fd).mode & 0o7777;
  return replaceFile(out, mode, (fd) => withEarlyFlush(fd, (flush) => fill(fd, flush)));
}
