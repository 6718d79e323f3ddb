// GET, from any static host. Not `fetch`, which decodes an archive that a host has merely labelled as gzip.
import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import { nodeStream, nodeZlib } from '../system/builtins.js';
import { type BoxError, boxError, messageOf, printable, quote } from '../system/errors.js';
import { damagedRelease } from './release-list.js';

const MOST_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const SILENCE_MS = 60_000;

/** Without a password or a query, which may hold a token. */
export const shownUrl = (url: URL): string => url.origin + url.pathname;

export const isWebUrl = ({ protocol }: URL): boolean => protocol === 'http:' || protocol === 'https:';

/** `url` is that of a release's folder, or of its list. A query goes with every file. */
export function fileUrl(url: URL, name: string): URL {
  const file = new URL(url);
  file.pathname = `${url.pathname.replace(/\/(?:release\.json)?$/, '')}/${encodeURIComponent(name)}`;
  return file;
}

export function fetchFailure(url: URL, cause: unknown): BoxError {
  // With several addresses for a host, Node gives a code and no message.
  const why = printable(messageOf(cause) || String((cause as BoxError).code));
  const message = `${quote(shownUrl(url))} could not be fetched (${why}). Nothing was changed. Check the address and the connection.`;
  return boxError('ERR_RELEASE_FETCH', message, cause);
}

function send(url: URL, headers: OutgoingHttpHeaders, signal: AbortSignal | undefined): Promise<IncomingMessage> {
  const { get } = process.getBuiltinModule(url.protocol === 'https:' ? 'node:https' : 'node:http');
  return new Promise((resolve, reject) => {
    const request = get(url, { headers, signal, timeout: SILENCE_MS }, resolve);
    request.on('error', reject).on('timeout', () => request.destroy(new Error('the host does not answer')));
  });
}

/** The answer at the end of all redirects, if it is the file or a part of it. */
export async function get(url: URL, signal: AbortSignal | undefined, range?: string): Promise<IncomingMessage> {
  const headers = { 'user-agent': 'boxpack', 'accept-encoding': 'identity', ...(range && { range }) };
  for (let place = url, count = 0; count <= MOST_REDIRECTS; count++) {
    const response = await send(place, headers, signal);
    const { statusCode = 0 } = response;
    if (statusCode === 200 || (statusCode === 206 && range)) return response;
    response.destroy();
    const { location } = response.headers;
    if (!location || !REDIRECTS.includes(statusCode)) throw new Error(`HTTP status ${statusCode}`);
    place = new URL(location, place);
  }
  throw new Error('too many redirects');
}

export const isEncoded = ({ headers }: IncomingMessage): boolean =>
  (headers['content-encoding'] ?? 'identity') !== 'identity';

/** Some hosts compress though they were asked not to. */
export function decodedBody(response: IncomingMessage): Readable {
  if (!isEncoded(response)) return response;
  const zlib = nodeZlib();
  const decoder = response.headers['content-encoding'] === 'br' ? zlib.createBrotliDecompress() : zlib.createUnzip();
  // A failure reaches whoever reads the decoder.
  return nodeStream().pipeline(response, decoder, () => {});
}

export async function downloadWhole(url: URL, limit: number, signal: AbortSignal | undefined): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of decodedBody(await get(url, signal))) {
      size += chunk.length;
      if (size > limit) break;
      chunks.push(chunk);
    }
  } catch (error) {
    throw fetchFailure(url, error);
  }
  if (size > limit) throw damagedRelease(shownUrl(url), 'is too large');
  return Buffer.concat(chunks);
}
