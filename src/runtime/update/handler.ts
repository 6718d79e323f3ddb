import type { IncomingMessage, ServerResponse } from 'node:http';
import { rootOf } from '../box/box.js';
import { hostTarget } from '../executable/platform.js';
import { fingerprint } from '../payload/signature.js';
import { nodeZlib } from '../system/builtins.js';
import { boxError, codeOf, messageOf, quote } from '../system/errors.js';
import { type Listing, linesOf, splitLines } from './listing.js';
import type { Live, Settings } from './live.js';
import {
  CLAIM_HEADER,
  type Claim,
  checkSize,
  isClaimSigned,
  isRefusal,
  MEDIA_TYPE,
  parseClaim,
  type Refusal,
  refusal,
  SIGNATURE_HEADER,
  stale,
  type Upload,
} from './protocol.js';
import { receive } from './receive.js';
import { challengedGeneration, commitMark, type Generation, isSameGeneration, newestGeneration } from './store.js';

export type UpdateHandler = (req: IncomingMessage, res: ServerResponse, next?: (error?: unknown) => void) => void;

/** Whoever has seen a signed request can send it many times at once, and each copy takes room on the disk. */
const MAX_UPLOADS = 4;

function send(res: ServerResponse, status: number, body: Buffer, headers: Record<string, string> = {}): void {
  // Other middleware, a timeout for one, may have answered already.
  if (res.headersSent) return;
  const always = { 'content-type': MEDIA_TYPE, 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };
  res.writeHead(status, { ...always, 'content-length': body.length, ...headers });
  res.end(body);
}

function refuse(res: ServerResponse, { status, code, message, challenge }: Refusal): void {
  send(res, status, Buffer.from(JSON.stringify({ code, message, challenge })), status === 405 ? { allow: 'POST' } : {});
}

function gzipJson(value: unknown): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    nodeZlib().gzip(JSON.stringify(value), (error, packed) => (error ? reject(error) : resolve(packed)));
  });
}

function bodyOf(req: IncomingMessage & { body?: unknown }): AsyncIterable<Buffer> | Buffer[] {
  // The connection has to outlive a refusal, to carry it.
  if (!req.readableDidRead) return req.iterator({ destroyOnReturn: false });
  if (Buffer.isBuffer(req.body)) return [req.body];
  throw refusal(
    'ERR_UPDATE_FAILED',
    'Other middleware has read the update. Mount the handler before the body parsers.',
  );
}

export function createHandler(live: Live, settings: Settings): UpdateHandler {
  const { box, publicKey, folder, maxBytes, onError } = settings;
  const lost = (): Refusal => stale('Another push got there first');
  let uploads = 0;

  /** The claim of a request for this box, once its signature has passed. */
  function authenticate({ method, headers }: IncomingMessage): Claim {
    if (method !== 'POST') throw refusal('ERR_UPDATE_METHOD', 'This address takes updates. Use boxpack push.');
    const [text, signature] = [headers[CLAIM_HEADER], headers[SIGNATURE_HEADER]];
    if (typeof text !== 'string' || typeof signature !== 'string') {
      throw refusal('ERR_UPDATE_SIGNATURE', 'The request is not signed. Use boxpack push.');
    }
    const claim = parseClaim(text);
    if (claim.box !== box.name) {
      throw refusal('ERR_UPDATE_BOX', `Box ${quote(claim.box)} is not updated here. Name the box with -b NAME=DIR.`);
    }
    if (isClaimSigned(text, signature, publicKey)) return claim;
    throw refusal(
      'ERR_UPDATE_SIGNATURE',
      `The request is not signed by ${fingerprint(publicKey)}. Push with that key.`,
    );
  }

  function list({ sequence }: Generation): Listing {
    const [packed, served] = [rootOf(box), live.root()];
    const lines = linesOf(packed);
    const trees = splitLines(lines, served === packed ? lines : linesOf(served));
    return { sequence, maxBytes, isDamaged: live.isDamaged(), target: hostTarget(), ...trees };
  }

  async function update(req: IncomingMessage, upload: Upload, last: Generation): Promise<void> {
    checkSize(upload, maxBytes);
    if (uploads >= MAX_UPLOADS) throw refusal('ERR_UPDATE_BUSY', 'Too many updates are under way. Try again later.');
    uploads++;
    try {
      if (!(await receive(bodyOf(req), upload, last, live, settings))) throw lost();
    } catch (error) {
      // The winner may have removed content that this update needed.
      const isLoser = codeOf(error) === 'ERR_UPDATE_STALE' && !isSameGeneration(last, newestGeneration(folder));
      throw isLoser ? lost() : error;
    } finally {
      uploads--;
    }
  }

  async function answer(req: IncomingMessage): Promise<unknown> {
    const claim = authenticate(req);
    const last = challengedGeneration(folder);
    live.refresh();
    if (claim.challenge !== last.challenge) {
      const refused = stale('Another push got there first, or the request is an old one');
      throw Object.assign(refused, { challenge: last.challenge });
    }
    if (claim.action === 'list') return list(last);
    if (claim.action === 'update') await update(req, claim, last);
    else if (commitMark(folder, 'reset', last)) live.refresh();
    else throw lost();
    return { sequence: last.sequence + 1 };
  }

  return async (req, res, next) => {
    try {
      send(res, 200, await gzipJson(await answer(req)), { 'content-encoding': 'gzip' });
    } catch (error) {
      const code = codeOf(error) ?? 'EIO';
      if (typeof next === 'function' && (code === 'ERR_UPDATE_BOX' || code === 'ERR_UPDATE_METHOD')) return next();
      req.resume();
      if (isRefusal(error)) return refuse(res, error);
      // A client that leaves half-way is no fault of the server's.
      if (req.destroyed && !req.complete) return;
      refuse(res, refusal('ERR_UPDATE_FAILED', `The server could not use its store (${code}). See its log.`));
      const message = `A push to box ${quote(box.name)} failed. Check ${quote(folder)}. Cause: ${messageOf(error)}`;
      onError(boxError(code, message, error));
    }
  };
}
