// The stored update: a signed payload with no executable before it, one note and one tree.
//
//   notes.update                   an UpdateNote
//   .boxpack/update/changes.json   a list of Change
//   .boxpack/update/0, 1, ...      each content that the packed box lacks, once

import { readAllSync } from '../box/content.js';
import { childrenOf, type FolderEntry } from '../box/entry.js';
import { checkBody, checkFile } from '../payload/checks.js';
import { openPayloadFile } from '../payload/file.js';
import type { PackedFile } from '../payload/packed-file.js';
import { openPayload, type Payload } from '../payload/payload.js';
import { type Bytes, memoryBytes } from '../system/bytes.js';
import { boxError, codeOf, messageOf, quote } from '../system/errors.js';
import { applyChanges, type Change, changeTree, isChange } from './changes.js';

export const UPDATE_VERSION = 1;
export const UPDATE_TREE = '.boxpack/update';
export const CHANGES_FILE = 'changes.json';
export const MAX_CHANGES_BYTES = 64 << 20;

/** A file up to this size is held in memory, so that it takes no descriptor. */
const LARGEST_HELD = 4 << 20;

export interface UpdateNote {
  version: number;
  box: string;
  /** The number of the generation that this update is. */
  sequence: number;
  /** The `treeDigest` of the packed box that the changes apply to. */
  packed: string;
}

export interface Expected {
  publicKey: Buffer;
  box: string;
  sequence: number;
}

export interface Update {
  readonly payload: Payload;
  readonly note: UpdateNote;
  readonly changes: Change[];
  /** The updated tree. */
  over(packed: FolderEntry): FolderEntry;
  /** Only for an update that no reader has seen. Any other closes when the last entry of it has gone. */
  close(): void;
  /** Says that the update is superseded. Its entries stay readable. */
  release(): void;
}

let closer: FinalizationRegistry<() => void> | undefined;

/**
 * The collector does not know what an open file costs, and would let dozens wait. It does count memory outside its
 * heap, and starts a cycle when that has grown by 64 MiB. These pages are never touched, so they take no memory.
 */
function promptCollector(): void {
  setImmediate(() => {
    try {
      Buffer.allocUnsafeSlow(65 << 20);
    } catch {
      // A process this short of memory collects often enough.
    }
  });
}

function unfit(bytes: Bytes, what: string): Error {
  return boxError('ERR_PAYLOAD_DAMAGED', `${quote(bytes.label)} ${what}.`);
}

function readNote({ bytes, notes, trees, start }: Payload, { box, sequence }: Expected): UpdateNote {
  const note = { ...(notes.update as UpdateNote) };
  if (note.version > UPDATE_VERSION) {
    const what = `has update format ${Number(note.version)}, and this boxpack reads up to ${UPDATE_VERSION}`;
    throw boxError('ERR_PAYLOAD_VERSION', `${quote(bytes.label)} ${what}. Upgrade boxpack.`);
  }
  const isAlone = start === 0 && trees.length === 1 && trees[0]?.name === UPDATE_TREE && notes.app === undefined;
  if (note.version !== UPDATE_VERSION || !isAlone) throw unfit(bytes, 'is a signed payload, but not an update');
  if (note.box !== box) throw unfit(bytes, `is for box ${quote(String(note.box))}`);
  if (note.sequence !== sequence) throw unfit(bytes, `is update ${Number(note.sequence)}, not update ${sequence}`);
  return note;
}

function readChanges(bytes: Bytes, stored: FolderEntry): Change[] {
  const file = stored.find(CHANGES_FILE);
  try {
    const changes: unknown =
      file?.kind === 'file' && file.size <= MAX_CHANGES_BYTES && JSON.parse(`${readAllSync(file)}`);
    if (Array.isArray(changes) && changes.every(isChange)) return changes;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  throw unfit(bytes, 'has a malformed list of changes');
}

/** Checks the signature, and that the file is the update that is expected. Its content is checked as it is read. */
export function openUpdate(path: string, expected: Expected, label = path): Update {
  const { file, payload: onDisk } = openPayloadFile(path, expected.publicKey, label);
  try {
    let payload = onDisk as Payload;
    const isHeld = file.size <= LARGEST_HELD;
    if (isHeld) {
      payload = openPayload(memoryBytes(file.readSync(0, file.size), label), expected.publicKey) as Payload;
      file.close();
    } else {
      // Every entry refers to `file`, and `close` does not.
      closer ??= new FinalizationRegistry((close) => close());
      closer.register(file, file.close);
    }
    const note = readNote(payload, expected);
    const stored = payload.tree(UPDATE_TREE) as FolderEntry;
    const changes = readChanges(file, stored);
    const tree = changeTree(changes);
    return {
      payload,
      note,
      changes,
      over: (packed) => applyChanges(tree, { packed, stored }),
      close: file.close,
      release: isHeld ? () => {} : promptCollector,
    };
  } catch (error) {
    file.close();
    throw error;
  }
}

/** Throws unless every byte is as it was signed. It pauses after each chunk, for a caller that must not block. */
export function* checkBytes({ payload }: Update): Iterable<void> {
  if (!(yield* checkBody(payload))) throw unfit(payload.bytes, 'does not match its hash');
}

/** Throws unless each file matches its hash and each change can be made. Once is enough: the signature then vouches. */
export function* checkContent(update: Update, packed: FolderEntry): Iterable<void> {
  const { bytes } = update.payload;
  for (const [name, file] of childrenOf(update.payload.tree(UPDATE_TREE) as FolderEntry)) {
    if (file.kind !== 'file') throw unfit(bytes, 'holds a folder');
    if (!(yield* checkFile(file as PackedFile)))
      throw unfit(bytes, `holds ${quote(name)}, which does not match its hash`);
  }
  const root = update.over(packed);
  for (const { path, kind } of update.changes) {
    if (kind !== 'removed' && !root.find(path)) throw unfit(bytes, `lacks the content or the folder of ${quote(path)}`);
    yield;
  }
}

/** Whether an error says that a file is no good, and not that the system could not read it just now. */
export function isDamage(error: unknown): boolean {
  return /^ERR_PAYLOAD_|^E(?:NOENT|ISDIR|NOTDIR)$/.test(codeOf(error) ?? '');
}

/** An error's message without its next step, which is meant for the user of an executable. */
export function causeOf(error: unknown): string {
  return messageOf(error).replace(/(?:\. [A-Z][^.']*)?\.$/, '');
}
