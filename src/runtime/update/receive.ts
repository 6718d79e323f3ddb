// Takes in an update whose claim is signed and current: store, expand, check, and only then commit.

import type { Hash } from 'node:crypto';
import { rootOf } from '../box/box.js';
import { digestOfSync } from '../box/digest.js';
import { type FileEntry, type FolderEntry, walk } from '../box/entry.js';
import { nodeCrypto, nodeFs, nodePath, nodeStream, nodeZlib } from '../system/builtins.js';
import { codeOf, messageOf } from '../system/errors.js';
import { tryRemove } from '../system/remove.js';
import { expandParts } from './delta.js';
import { linesOf, treeDigest } from './listing.js';
import type { Live, Settings } from './live.js';
import { invalid, refusal, stale, type Upload } from './protocol.js';
import { commit, type Generation, makeDraft, UPDATE_FILE } from './store.js';
import { causeOf, checkBytes, checkContent, isDamage, openUpdate, type Update } from './update-file.js';

type Body = AsyncIterable<Buffer> | Iterable<Buffer>;
type Saving = { hash?: Hash; flush?: boolean };

/** How long a check may keep the app from its other work. */
const TURN_MS = 5;
const WRITE_BUFFER = 256 << 10;

/** Writes exactly `size` bytes to a new file, and never more. */
async function save(chunks: Body, path: string, size: number, { hash, flush }: Saving): Promise<void> {
  const file = await nodeFs().promises.open(path, 'wx');
  try {
    let batch: Buffer[] = [];
    let [count, written] = [0, 0];
    for await (const chunk of chunks) {
      count += chunk.length;
      if (count > size) throw invalid('it is longer than its claim says');
      hash?.update(chunk);
      batch.push(chunk);
      if (count - written < WRITE_BUFFER && count < size) continue;
      await file.writeFile(Buffer.concat(batch));
      [batch, written] = [[], count];
    }
    if (count < size) throw invalid('it is shorter than its claim says');
    if (flush) await file.sync();
  } finally {
    await file.close();
  }
}

function filesByDigest(root: FolderEntry): Map<string, FileEntry> {
  const files = new Map<string, FileEntry>();
  walk(root, (_, entry) => entry.kind === 'file' && files.set(digestOfSync(entry), entry));
  return files;
}

async function expand(from: string, to: string, size: number, live: Live): Promise<void> {
  const source = nodeFs().createReadStream(from);
  const closed = new Promise<void>((resolve) => source.on('close', resolve));
  // A failure of either stream comes out of the last.
  const parts = nodeStream().pipeline(source, nodeZlib().createGunzip({ chunkSize: WRITE_BUFFER }), () => {});
  try {
    await save(expandParts(parts, filesByDigest(live.root())), to, size, { flush: true });
  } catch (error) {
    if (codeOf(error)?.startsWith('Z_')) throw invalid('its body is not gzip');
    if (codeOf(error) !== 'ERR_PAYLOAD_DAMAGED') throw error;
    live.refresh('again');
    throw stale('Content on the server turned out to be damaged');
  } finally {
    source.destroy();
    await closed;
  }
}

async function inTurns(steps: Iterable<void>): Promise<void> {
  let last = performance.now();
  for (const _ of steps) {
    if (performance.now() - last < TURN_MS) continue;
    await new Promise((resolve) => setImmediate(resolve));
    last = performance.now();
  }
}

async function check(path: string, sequence: number, { box, publicKey }: Settings): Promise<void> {
  let update: Update | undefined;
  try {
    update = openUpdate(path, { publicKey, box: box.name, sequence }, UPDATE_FILE);
    await inTurns(checkBytes(update));
    const packed = rootOf(box);
    if (update.note.packed !== treeDigest(linesOf(packed))) throw stale('The update is for another packed box');
    await inTurns(checkContent(update, packed));
  } catch (error) {
    if (codeOf(error) === 'ERR_PAYLOAD_SIGNATURE') {
      throw refusal('ERR_UPDATE_SIGNATURE', "The update is not signed by the server's key. Push with that key.");
    }
    if (codeOf(error) === 'ERR_PAYLOAD_VERSION') throw refusal('ERR_UPDATE_VERSION', messageOf(error));
    throw isDamage(error) ? invalid(causeOf(error)) : error;
  } finally {
    // Windows does not rename a folder with an open file in it.
    update?.close();
  }
}

/** False if the update is sound, but another has taken its place in the meantime. */
export async function receive(
  body: Body,
  upload: Upload,
  last: Generation,
  live: Live,
  settings: Settings,
): Promise<boolean> {
  const draft = makeDraft(settings.folder);
  const [sent, stored] = [nodePath().join(draft, 'body'), nodePath().join(draft, UPDATE_FILE)];
  try {
    // Nothing looks into the body until it is known to be the one that was signed.
    const hash = nodeCrypto().createHash('sha256');
    await save(body, sent, upload.size, { hash });
    if (hash.digest('hex') !== upload.sha256) throw invalid('its body does not match the hash in its claim');
    await expand(sent, stored, upload.storedSize, live);
    await nodeFs().promises.rm(sent);
    await check(stored, last.sequence + 1, settings);
    if (!commit(settings.folder, draft, last)) return false;
    live.refresh({ checked: last.sequence + 1 });
    return true;
  } finally {
    tryRemove(draft);
  }
}
