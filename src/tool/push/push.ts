import { tmpdir } from 'node:os';
import { normalizeName } from '../../runtime/box/path.js';
import type { Box } from '../../runtime/box/types.js';
import type { Pem } from '../../runtime/payload/signature.js';
import type { Signer } from '../../runtime/payload/trailer.js';
import { type BoxError, boxError, codeOf, quote } from '../../runtime/system/errors.js';
import { clearLeftovers } from '../../runtime/system/temporary.js';
import { joinLines, type Listing, treeDigest } from '../../runtime/update/listing.js';
import { checkSize } from '../../runtime/update/protocol.js';
import { UPDATE_VERSION } from '../../runtime/update/update-file.js';
import type { Filter } from '../pack/filter.js';
import { signerOf } from '../pack/keys.js';
import { treesOf } from '../pack/pack-executable.js';
import { createScreen } from '../pack/secrets.js';
import { withWorkFolder } from '../pack/work-folder.js';
import { planItems } from '../pack/write/plan.js';
import { type Difference, differenceOf, isEmpty, planUpdate, wantedTree } from './difference.js';
import { openSession, type Session } from './session.js';
import { writeUpdate } from './write-update.js';

export interface ResetOptions {
  /** Where the app has mounted the handler. */
  url: string;
  privateKey: Pem;
  /** Only finds the difference. */
  dryRun?: boolean | undefined;
  /** How long nothing may be sent or received. The default is a minute. */
  timeoutMs?: number | undefined;
  /** How often a request is sent again after a failure that may pass. The default is 3. */
  retries?: number | undefined;
  onRetry?: ((error: BoxError) => void) | undefined;
  /** Told of each warning as soon as it is known. */
  onWarning?: ((warning: string) => void) | undefined;
}

export interface PushOptions extends ResetOptions, Filter {
  /** Whether a box without files may be pushed, which removes every file. */
  allowEmpty?: boolean | undefined;
  /** Of the upload. */
  onProgress?: ((progress: { bytes: number; totalBytes: number }) => void) | undefined;
}

export interface PushResult extends Difference {
  /** The number of the change that was made, if one was. */
  sequence: number | undefined;
  /** The bytes of all bodies on the wire. */
  sent: number;
  received: number;
}

function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  throw boxError('ERR_USAGE', 'The URL must begin with https:// or http://, as in https://example.com/_update.');
}

function connect(box: string, options: ResetOptions): { session: Session; signer: Signer } {
  const { timeoutMs = 60_000, retries = 3, onRetry } = options;
  const [url, signer] = [parseUrl(options.url), signerOf(options.privateKey)];
  return { signer, session: openSession({ url, signer, box, timeoutMs, retries, onRetry }) };
}

async function listWithWarning(session: Session, box: string, { onWarning }: ResetOptions): Promise<Listing> {
  const listing = await session.list();
  if (listing.isDamaged) onWarning?.(`The server's stored update of box ${quote(box)} is damaged, and is not in use.`);
  return listing;
}

/** The platform of the app that has this box, such as `linux-x64`, if it says. */
export async function serverTarget(box: string, options: ResetOptions): Promise<string | undefined> {
  const { target } = await connect(box, options).session.list();
  return typeof target === 'string' && /^\w{1,20}-\w{1,20}$/.test(target) ? target : undefined;
}

/** Whether the app takes updates for a box. A handler that has a `next` leaves the answer for another to the app. */
export async function serverHas(box: string, options: ResetOptions): Promise<boolean> {
  try {
    await connect(box, options).session.list();
    return true;
  } catch (error) {
    const isForeign = ['ERR_UPDATE_BOX', 'ERR_UPDATE_ANSWER', 'ERR_UPDATE_REDIRECT'].includes(codeOf(error) ?? '');
    if (isForeign) return false;
    throw error;
  }
}

/** Makes the box of the same name in a running app hold what `box` holds. */
export async function push(box: Box, options: PushOptions): Promise<PushResult> {
  const { session, signer } = connect(box.name, options);
  const screen = createScreen({ outputs: [], signer, warn: (text) => options.onWarning?.(text) });
  const items = planItems(treesOf([box], options), screen);
  if (!options.allowEmpty && !items.some(({ entry }) => entry.kind === 'file')) {
    const message = `Box ${quote(box.name)} holds no file, so this would remove every file. Check the folder, or add --allow-empty.`;
    throw boxError('EINVAL', message);
  }
  const wanted = await wantedTree(items);
  const listing = await listWithWarning(session, box.name, options);
  const { packed, served } = joinLines(listing);
  const difference = differenceOf(wanted.lines, served, wanted.isSame);
  if (options.dryRun || (isEmpty(difference) && !listing.isDamaged)) {
    return { ...difference, ...session.traffic, sequence: undefined };
  }

  const sequence = listing.sequence + 1;
  const note = { version: UPDATE_VERSION, box: box.name, sequence, packed: treeDigest(packed) };
  const job = { ...planUpdate(wanted, packed, served), note, signer, inspect: screen.inspect };
  clearLeftovers(tmpdir());
  await withWorkFolder(tmpdir(), async (dir) => {
    const { path, ...upload } = await writeUpdate(dir, job);
    checkSize(upload, listing.maxBytes);
    const onProgress = (bytes: number): void => options.onProgress?.({ bytes, totalBytes: upload.size });
    const isDone = (now: Listing): boolean => isEmpty(differenceOf(wanted.lines, joinLines(now).served, wanted.isSame));
    await session.change({ action: 'update', ...upload }, isDone, { path, onProgress });
  });
  return { ...difference, ...session.traffic, sequence };
}

/** Returns the box of this name in a running app to its packed content. */
export async function reset(name: string, options: ResetOptions): Promise<PushResult> {
  const box = normalizeName(name);
  const { session } = connect(box, options);
  const listing = await listWithWarning(session, box, options);
  const { packed, served } = joinLines(listing);
  const isDone = ({ changed, removed }: Listing): boolean => changed.length + removed.length === 0;
  // Sent even when nothing differs, as it also voids each request that was signed before it.
  if (!options.dryRun) await session.change({ action: 'reset' }, isDone);
  const sequence = options.dryRun ? undefined : listing.sequence + 1;
  return { ...differenceOf(packed, served), ...session.traffic, sequence };
}
