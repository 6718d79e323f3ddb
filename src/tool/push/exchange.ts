// One signed request and its answer. Nothing in an answer is trusted: it is bounded, parsed, and shown only as text.
import { createReadStream } from 'node:fs';
import { type ClientRequest, request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { gunzipSync } from 'node:zlib';
import type { Signer } from '../../runtime/payload/trailer.js';
import { type BoxError, boxError, codeOf, messageOf, printable, quote } from '../../runtime/system/errors.js';
import { type Claim, fieldsOf, MEDIA_TYPE, signClaim } from '../../runtime/update/protocol.js';

export interface Remote {
  url: URL;
  signer: Signer;
  /** How long nothing may be sent or received. */
  timeoutMs: number;
}

export interface Sending {
  /** The file that holds the body. */
  path: string;
  onProgress(bytes: number): void;
}

/** An answer of the handler. */
export interface Answer {
  status: number;
  fields: Record<string, unknown>;
  /** The length of its body on the wire. */
  size: number;
}

const MAX_ANSWER_BYTES = 256 << 20;
const LONGEST_SERVER_TEXT = 500;
const PASSING_STATUSES = [408, 429, 502, 503, 504];
const PASSING_CODES = /^E(?:CONN(?:RESET|REFUSED|ABORTED)|PIPE|TIMEDOUT|AI_AGAIN|(?:HOST|NET)UNREACH)$/;

/** Without the password and the query, which may be secret. */
function describeUrl(url: URL): string {
  return quote(url.origin + url.pathname);
}

function serverText(text: unknown): string {
  return printable((typeof text === 'string' ? text : '').slice(0, LONGEST_SERVER_TEXT));
}

/** Marks a failure that may be gone at the next try. */
function passing(error: BoxError, mayPass = true): BoxError {
  return Object.assign(error, { mayPass });
}

export function mayPass(error: unknown): boolean {
  return (error as { mayPass?: boolean }).mayPass === true;
}

export function badAnswer(url: URL): BoxError {
  return boxError('ERR_UPDATE_ANSWER', `The answer of ${describeUrl(url)} is malformed or too large. Check the URL.`);
}

/** The error for a refusal by the handler. */
export function refused(url: URL, { status, fields }: Answer): BoxError {
  const code = typeof fields.code === 'string' && /^ERR_UPDATE_[A-Z]+$/.test(fields.code) ? fields.code : undefined;
  if (!code) return badAnswer(url);
  const error = boxError(code, `${describeUrl(url)} answered: ${serverText(fields.message)}`);
  return passing(error, PASSING_STATUSES.includes(status));
}

/** The error for an answer from something other than the handler: a proxy, or the rest of the app. */
function foreign(url: URL, box: string, { statusCode: status = 0, headers: { location } }: IncomingMessage): BoxError {
  const start = `${describeUrl(url)} answered ${status}`;
  if (status >= 300 && status < 400 && location) {
    const next = 'A push follows no redirect. If that is the right place, push to it';
    return boxError('ERR_UPDATE_REDIRECT', `${start}, a redirect to '${serverText(location)}'. ${next}.`);
  }
  if (status === 413) return boxError('ERR_UPDATE_LIMIT', `${start}. Raise the proxy's limit on the size of a body.`);
  if (PASSING_STATUSES.includes(status)) {
    return passing(boxError('ERR_UPDATE_BUSY', `${start}. Check that the app is up, and try again.`));
  }
  const next = "Check the URL, the box's name, and that the app mounts the handler there";
  return boxError('ERR_UPDATE_ANSWER', `${start}, and not as the update handler of box ${quote(box)}. ${next}.`);
}

async function readAnswer(url: URL, res: IncomingMessage): Promise<Answer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of res as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_ANSWER_BYTES) throw badAnswer(url);
    chunks.push(chunk);
  }
  try {
    const body = Buffer.concat(chunks);
    const isPacked = res.headers['content-encoding'] === 'gzip';
    const fields = fieldsOf(isPacked ? gunzipSync(body, { maxOutputLength: MAX_ANSWER_BYTES }) : body);
    return { status: res.statusCode ?? 0, fields, size };
  } catch {
    throw badAnswer(url);
  }
}

/** Writes a chunk at a time, each once the last has left, so that progress is real and a slow line is not silence. */
async function upload(req: ClientRequest, { path, onProgress }: Sending): Promise<void> {
  let bytes = 0;
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    await new Promise<void>((resolve) => {
      const done = (): void => {
        req.off('close', done);
        resolve();
      };
      req.on('close', done).write(chunk, done);
    });
    if (req.destroyed) return;
    bytes += chunk.length;
    onProgress(bytes);
  }
  req.end();
}

export async function exchange({ url, signer, timeoutMs }: Remote, claim: Claim, sending?: Sending): Promise<Answer> {
  const headers = {
    ...signClaim(claim, signer),
    'content-type': MEDIA_TYPE,
    'content-length': claim.action === 'update' ? claim.size : 0,
    'accept-encoding': 'gzip',
    // A server that closes on an unread body resets the connection, and its refusal may be lost with it.
    connection: 'keep-alive',
  };
  const request = url.protocol === 'https:' ? httpsRequest : httpRequest;
  const req = request(url, { method: 'POST', headers, agent: false, timeout: timeoutMs });
  try {
    return await new Promise<Answer>((resolve, reject) => {
      req.on('error', reject).on('timeout', () => {
        const message = `${describeUrl(url)} timed out: nothing came or went for ${timeoutMs / 1000} s. Check the server, or raise --timeout.`;
        reject(passing(boxError('ERR_UPDATE_TIMEOUT', message)));
      });
      req.on('response', (res) => {
        if (res.headers['content-type']?.startsWith(MEDIA_TYPE)) readAnswer(url, res).then(resolve, reject);
        else reject(foreign(url, claim.box, res));
      });
      if (sending) upload(req, sending).catch(reject);
      else req.end();
    });
  } catch (error) {
    const code = codeOf(error) ?? 'EIO';
    if (code.startsWith('ERR_UPDATE_')) throw error;
    const cause = serverText(messageOf(error).trim()) || code;
    const message = `The connection to ${describeUrl(url)} failed (${cause}). Check the URL, and that the app is up.`;
    throw passing(boxError(code, message, error), PASSING_CODES.test(code));
  } finally {
    req.destroy();
  }
}
