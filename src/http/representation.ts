// The forms in which a file can be sent: plain, as a precompressed neighbour, as stored, or compressed here.
import { readAll, sha256 } from '../box/content.js';
import { digestOf } from '../box/digest.js';
import type { FileEntry } from '../box/entry.js';
import { boxError, quote } from '../box/errors.js';
import type { Coding } from './accept.js';
import type { BodyCache } from './cache.js';
import { framedSize, gzip, gzipFrame, unpackedSha256 } from './gzip.js';
import { isCompressible } from './media-type.js';
import type { Body } from './message.js';
import type { Span } from './range.js';
import type { Resource } from './route.js';

export interface Representation {
  readonly coding: Coding;
  readonly etag: string;
  readonly size: number;
  body(): Body | Promise<Body>;
}

/** A body up to this size is read whole and kept; a larger one is streamed. */
const LARGEST_KEPT = 2 << 20;
/** Only text between these sizes is compressed here: less gains nothing, and more would flush the cache. */
const SMALLEST_COMPRESSED = 256;
const LARGEST_COMPRESSED = 16 << 20;

export function etagOf(digest: string, suffix = ''): string {
  return `"${digest.slice(0, 32)}${suffix}"`;
}

/** A file on disk can change between its hashing and its reading, and must not then be kept under the old digest. */
async function readChecked(path: string, file: FileEntry, digest: string): Promise<Buffer> {
  const content = await readAll(file);
  if (file.sha256 || sha256(content).toString('hex') === digest) return content;
  throw boxError('ERR_BOX_CHANGED', `${quote(path)} changed while it was read. Try again when nothing writes to it.`);
}

async function join(pieces: AsyncIterable<Buffer>): Promise<Buffer> {
  const all: Buffer[] = [];
  for await (const piece of pieces) all.push(piece);
  return Buffer.concat(all);
}

function fileBody(cache: BodyCache, path: string, file: FileEntry, digest: string): Body | Promise<Body> {
  return file.size > LARGEST_KEPT ? file.chunks(0, file.size) : cache(digest, () => readChecked(path, file, digest));
}

export async function spanBody(cache: BodyCache, { path, file }: Resource, digest: string, span: Span): Promise<Body> {
  if (file.size > LARGEST_KEPT) return file.chunks(span.start, span.end);
  return (await cache(digest, () => readChecked(path, file, digest))).subarray(span.start, span.end);
}

export function plain(cache: BodyCache, { path, file }: Resource, digest: string): Representation {
  return { coding: 'identity', etag: etagOf(digest), size: file.size, body: () => fileBody(cache, path, file, digest) };
}

async function precompressed(
  cache: BodyCache,
  resource: Resource,
  digest: string,
  coding: 'br' | 'gzip',
): Promise<Representation | undefined> {
  const path = resource.path + (coding === 'br' ? '.br' : '.gz');
  const file = resource.root?.find(path);
  if (file?.kind !== 'file') return undefined;
  const own = await digestOf(file);
  // One that is older than its file may date from before an edit, or may only have been copied first.
  if (file.mtimeMs < resource.file.mtimeMs) {
    const unpacked = await cache(`${own} for ${digest}`, () => unpackedSha256(file, coding, resource.file.size));
    if (unpacked.toString('hex') !== digest) return undefined;
  }
  return { coding, etag: etagOf(own, `-${coding}`), size: file.size, body: () => fileBody(cache, path, file, own) };
}

function stored(cache: BodyCache, { file }: Resource, digest: string): Representation | undefined {
  const { deflated } = file;
  if (!deflated || framedSize(deflated) >= file.size) return undefined;
  const size = framedSize(deflated);
  // The size tells apart the same content packed at two levels.
  const suffix = `-gzip${size}`;
  const frame = (): AsyncIterable<Buffer> => gzipFrame(deflated, file.size);
  const body = (): Body | Promise<Body> =>
    size > LARGEST_KEPT ? frame() : cache(digest + suffix, () => join(frame()));
  return { coding: 'gzip', etag: etagOf(digest, suffix), size, body };
}

async function compressed(cache: BodyCache, resource: Resource, digest: string): Promise<Representation | undefined> {
  const { path, file, type } = resource;
  if (file.size < SMALLEST_COMPRESSED || file.size > LARGEST_COMPRESSED || !isCompressible(type)) return undefined;
  const body = await cache(`${digest}-gzip`, async () => gzip(await readChecked(path, file, digest)));
  if (body.length >= file.size) return undefined;
  return { coding: 'gzip', etag: etagOf(digest, '-gzip'), size: body.length, body: () => body };
}

/** The first of the client's codings in which the file can be had. */
export async function negotiate(
  cache: BodyCache,
  resource: Resource,
  digest: string,
  codings: readonly Coding[],
): Promise<Representation | undefined> {
  for (const coding of codings) {
    if (coding === 'identity') return plain(cache, resource, digest);
    let found = await precompressed(cache, resource, digest, coding);
    if (coding === 'gzip') found ??= stored(cache, resource, digest) ?? (await compressed(cache, resource, digest));
    if (found) return found;
  }
  return undefined;
}
