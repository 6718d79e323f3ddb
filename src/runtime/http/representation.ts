// The forms in which a file can be sent: plain, as a precompressed neighbour, as stored, or compressed here.

import { readAll, sha256 } from '../box/content.js';
import { digestOf } from '../box/digest.js';
import type { FileEntry } from '../box/entry.js';
import { deflatedOf } from '../payload/stored.js';
import { boxError, quote } from '../system/errors.js';
import type { Coding } from './accept.js';
import type { BodyCache } from './cache.js';
import { framedSize, gzip, gzipFrame, unpackedSha256 } from './gzip.js';
import { isCompressible } from './media-type.js';
import type { Body } from './message.js';
import type { Span } from './range.js';
import type { Resource } from './route.js';
import { after, type Soon } from './soon.js';

/** A resource whose SHA-256 is known, and where its bodies are kept. */
export interface Content {
  readonly resource: Resource;
  readonly digest: string;
  readonly cache: BodyCache;
}

export interface Representation {
  readonly coding: Coding;
  readonly etag: string;
  readonly size: number;
  body(): Soon<Body>;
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

function fileBody(cache: BodyCache, path: string, file: FileEntry, digest: string): Soon<Body> {
  return file.size > LARGEST_KEPT ? file.chunks(0, file.size) : cache(digest, () => readChecked(path, file, digest));
}

export function spanBody({ cache, resource: { path, file }, digest }: Content, { start, end }: Span): Soon<Body> {
  if (file.size > LARGEST_KEPT) return file.chunks(start, end);
  const whole = cache(digest, () => readChecked(path, file, digest));
  return after(whole, (bytes) => bytes.subarray(start, end));
}

export function plain({ cache, resource: { path, file }, digest }: Content): Representation {
  return { coding: 'identity', etag: etagOf(digest), size: file.size, body: () => fileBody(cache, path, file, digest) };
}

function precompressed({ cache, resource, digest }: Content, coding: 'br' | 'gzip'): Soon<Representation | undefined> {
  const path = resource.path + (coding === 'br' ? '.br' : '.gz');
  const file = resource.root?.find(path);
  if (file?.kind !== 'file') return undefined;
  return after(digestOf(file), (own) => {
    const body = (): Soon<Body> => fileBody(cache, path, file, own);
    const form = { coding, etag: etagOf(own, `-${coding}`), size: file.size, body };
    // Times prove nothing: a `replace`, an overlay or a checkout leaves a stale neighbour as new as its file.
    const unpacked = cache(`${own} ${coding} ${digest}`, () => unpackedSha256(file, coding, resource.file.size));
    return after(unpacked, (hash) => (hash.toString('hex') === digest ? form : undefined));
  });
}

function stored({ cache, resource: { file }, digest }: Content): Representation | undefined {
  const deflated = deflatedOf(file);
  if (!deflated || framedSize(deflated) >= file.size) return undefined;
  const size = framedSize(deflated);
  // The size tells apart the same content packed at two levels.
  const suffix = `-gzip${size}`;
  const frame = (): AsyncIterable<Buffer> => gzipFrame(deflated, file.size);
  const body = (): Soon<Body> => (size > LARGEST_KEPT ? frame() : cache(digest + suffix, () => join(frame())));
  return { coding: 'gzip', etag: etagOf(digest, suffix), size, body };
}

function compressed({ cache, resource: { path, file, type }, digest }: Content): Soon<Representation | undefined> {
  if (file.size < SMALLEST_COMPRESSED || file.size > LARGEST_COMPRESSED || !isCompressible(type)) return undefined;
  const bytes = cache(`${digest}-gzip`, async () => gzip(await readChecked(path, file, digest)));
  return after(bytes, (body): Representation | undefined => {
    if (body.length >= file.size) return undefined;
    return { coding: 'gzip', etag: etagOf(digest, '-gzip'), size: body.length, body: () => body };
  });
}

function inCoding(content: Content, coding: Coding): Soon<Representation | undefined> {
  if (coding === 'identity') return plain(content);
  if (coding === 'br') return precompressed(content, coding);
  return after(precompressed(content, coding), (form) => form ?? stored(content) ?? compressed(content));
}

/** The first of the client's codings in which the content can be had. */
export function negotiate(content: Content, codings: readonly Coding[]): Soon<Representation | undefined> {
  const [best] = codings;
  return best && after(inCoding(content, best), (form) => form ?? negotiate(content, codings.slice(1)));
}
