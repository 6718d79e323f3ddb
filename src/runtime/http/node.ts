// The adapter for node:http, Express and Connect.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Box } from '../box/types.js';
import { type Answer, plainAnswer, type Question } from './message.js';
import { type ServeOptions, settle } from './options.js';
import { createResponder } from './respond.js';

export type NodeHandler = (req: IncomingMessage, res: ServerResponse, next?: (error?: unknown) => void) => void;

/** Node joins a body of text to the head and sends one piece, which for a small one beats sending two. */
const LARGEST_AS_TEXT = 4096;

function questionOf(req: IncomingMessage & { originalUrl?: string }): Question {
  const { method = 'GET', url = '/', originalUrl = url, headers } = req;
  return { method, url, originalUrl, header: (name) => headers[name] as string | undefined };
}

function writeHead(res: ServerResponse, { status, headers }: Answer): void {
  // What earlier middleware has decided stays: its Vary (from CORS, say) and its Cache-Control.
  const vary = res.getHeader('vary');
  if (vary && headers.vary) headers.vary = `${vary}, ${headers.vary}`;
  if (res.hasHeader('cache-control')) delete headers['cache-control'];
  res.writeHead(status, headers);
}

/** Resolves once the response can take more, with false if it never will. */
function drained(res: ServerResponse): Promise<boolean> {
  return new Promise((resolve) => {
    const done = (isOpen: boolean): void => {
      res.off('drain', onDrain).off('close', onClose);
      res.req.socket.off('close', onClose);
      resolve(isOpen);
    };
    const onDrain = (): void => done(true);
    const onClose = (): void => done(false);
    if (res.destroyed || res.req.socket.destroyed) return resolve(false);
    res.on('drain', onDrain).on('close', onClose);
    // A pipelined response that still waits its turn is not told when the connection goes.
    res.req.socket.on('close', onClose);
  });
}

/** The head waits for the first chunk, so that a file that cannot be read at all still gets a 500. */
async function stream(res: ServerResponse, answer: Answer, chunks: AsyncIterable<Buffer>): Promise<void> {
  for await (const chunk of chunks) {
    if (!res.headersSent) writeHead(res, answer);
    if (!res.write(chunk) && !(await drained(res))) return;
  }
  res.end();
}

function send(res: ServerResponse, answer: Answer): Promise<void> | undefined {
  const body = res.req.method === 'HEAD' ? undefined : answer.body;
  if (body && !Buffer.isBuffer(body)) return stream(res, answer, body);
  writeHead(res, answer);
  if (!body) res.end();
  else if (body.length <= LARGEST_AS_TEXT) res.end(body.toString('latin1'), 'latin1');
  else res.end(body);
  return undefined;
}

/** A `(req, res, next?)` handler that serves a box. With `next`, a miss falls through and a failure goes to it. */
export function serve(box: Box, options: ServeOptions = {}): NodeHandler {
  const settings = settle('serve', options);
  const respond = createResponder(box, settings);

  return async (req, res, next) => {
    try {
      const soon = respond(questionOf(req), typeof next === 'function');
      const answer = soon instanceof Promise ? await soon : soon;
      const sending = answer && send(res, answer);
      if (sending) await sending;
      if (answer) return;
    } catch (error) {
      if (!res.headersSent && next) return next(error);
      if (res.headersSent) res.destroy();
      else send(res, plainAnswer(500));
      return settings.onError(error);
    }
    next?.();
  };
}
