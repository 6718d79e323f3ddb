// Writes and signs the whole update file, then cuts out of it what the server has. The rest is the request's body.

import { createHash } from 'node:crypto';
import { closeSync, createWriteStream, openSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { copyOf } from '../../runtime/box/copy.js';
import { CHUNK_SIZE, type FolderEntry } from '../../runtime/box/entry.js';
import { heldFolder, memoryFile } from '../../runtime/box/memory.js';
import { openPayloadFile } from '../../runtime/payload/file.js';
import type { PackedFile } from '../../runtime/payload/packed-file.js';
import type { Payload } from '../../runtime/payload/payload.js';
import { piecesOf } from '../../runtime/payload/stored.js';
import type { Signer } from '../../runtime/payload/trailer.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { knownPart, literalPart } from '../../runtime/update/delta.js';
import type { Upload } from '../../runtime/update/protocol.js';
import { CHANGES_FILE, MAX_CHANGES_BYTES, UPDATE_TREE, type UpdateNote } from '../../runtime/update/update-file.js';
import { EARLIEST_TIME } from '../pack/write/archive.js';
import { type Item, planItems } from '../pack/write/plan.js';
import { writePayload } from '../pack/write/write-payload.js';
import type { Content, UpdatePlan } from './difference.js';

/** The body of a request, in a file. */
export interface Body extends Upload {
  path: string;
}

export interface UpdateJob extends UpdatePlan {
  note: UpdateNote;
  signer: Signer;
  /** Sees the start of each file that is sent. */
  inspect(item: Item, firstChunk: Buffer): void;
}

async function writeUpdateFile(path: string, { changes, contents, note, signer, inspect }: UpdateJob): Promise<void> {
  // Modes and times are in the changes. Here they are all the same, which costs nothing to send.
  const attributes = { mode: 0o644, mtimeMs: EARLIEST_TIME };
  const json = Buffer.from(JSON.stringify(changes));
  if (json.length > MAX_CHANGES_BYTES) {
    throw boxError('ERR_UPDATE_LIMIT', 'Too many paths differ from the packed box. Release a new executable.');
  }
  const root = heldFolder(0o755, EARLIEST_TIME);
  root.entries.set(CHANGES_FILE, memoryFile(json, attributes.mode, attributes.mtimeMs));
  for (const [number, { item }] of contents.entries()) root.entries.set(String(number), copyOf(item.entry, attributes));
  const fd = openSync(path, 'wx+');
  try {
    await writePayload(fd, 0, planItems([{ name: UPDATE_TREE, root }]), {
      level: 0,
      signer,
      notes: { update: note },
      inspect({ path: name }, firstChunk) {
        const content = contents[Number(name)];
        if (content && !content.isKnown) inspect(content.item, firstChunk);
      },
    });
  } finally {
    closeSync(fd);
  }
}

/** The files whose content need not be sent, in the order in which they lie in the payload. */
function knownFiles(payload: Payload, contents: Content[]): { offset: number; file: PackedFile }[] {
  const stored = payload.tree(UPDATE_TREE) as FolderEntry;
  return contents
    .flatMap(({ item, sha256, isKnown }, number) => {
      const file = stored.find(String(number)) as PackedFile;
      if (file.sha256.toString('hex') !== sha256) {
        throw boxError('ERR_BOX_CHANGED', `${quote(item.path)} changed while it was pushed. Try again.`);
      }
      const offset = piecesOf(file)[0]?.offset;
      return isKnown && offset !== undefined ? [{ offset, file }] : [];
    })
    .sort((a, b) => a.offset - b.offset);
}

function* parts(payload: Payload, contents: Content[]): Iterable<Buffer> {
  let at = 0;
  function* literalsUpTo(end: number): Iterable<Buffer> {
    for (; at < end; at = Math.min(end, at + CHUNK_SIZE)) {
      yield literalPart(payload.bytes.readSync(at, Math.min(CHUNK_SIZE, end - at)));
    }
  }
  for (const { offset, file } of knownFiles(payload, contents)) {
    yield* literalsUpTo(offset);
    yield knownPart(file.sha256);
    at += file.size;
  }
  yield* literalsUpTo(payload.bytes.size);
}

/** Makes the body of an update in the empty folder `dir`. */
export async function writeUpdate(dir: string, job: UpdateJob): Promise<Body> {
  const [stored, path] = [join(dir, 'update.zip'), join(dir, 'body')];
  await writeUpdateFile(stored, job);
  const { file, payload } = openPayloadFile(stored);
  const hash = createHash('sha256');
  let size = 0;
  async function* measure(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    for await (const chunk of chunks) {
      hash.update(chunk);
      size += chunk.length;
      yield chunk;
    }
  }
  try {
    await pipeline(parts(payload as Payload, job.contents), createGzip(), measure, createWriteStream(path));
  } finally {
    file.close();
  }
  return { path, size, sha256: hash.digest('hex'), storedSize: file.size };
}
