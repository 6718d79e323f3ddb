// The adapter for node:http, node:http2, Express and Connect.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2';
import type { Box } from '../box/types.js';
import { watchDrain } from './drain.js';
import { type Answer, type Preset, plainAnswer, type Question } from './message.js';
import { type ServeOptions, settle } from './options.js';
import { createResponder } from './respond.js';

export type NodeHandler = (req: IncomingMessage, res: ServerResponse, next?: (error?: unknown) => void) => void;

/** For node:http2 too. Written as a method, so that a variable of this type still takes any NodeHandler. */
type AnyNodeHandler = {
  handle(
    req: IncomingMessage | Http2ServerRequest,
    res: ServerResponse | Http2ServerResponse,
    next?: (error?: unknown) => void,
  ): void;
}['handle'];

/** Node joins a body of text to the head and sends one piece, which for a small one beats sending two. */
const LARGEST_AS_TEXT = 4096;

function presetOf(res: ServerResponse): Preset | undefined {
  const status = res.statusCode;
  const type = res.getHeader('content-type')?.toString();
  const coding = res.getHeader('content-encoding')?.toString();
  return status !== 200 || type || coding ? { status, type, coding } : undefined;
}

function questionOf(req: IncomingMessage & { originalUrl?: string }, res: ServerResponse): Question {
  const { method = 'GET', url = '/', originalUrl = url, headers } = req;
  return { method, url, originalUrl, header: (name) => headers[name] as string | undefined, preset: presetOf(res) };
}

function writeHead(res: ServerResponse, { status, headers }: Answer): void {
  // What earlier middleware has decided stays: its Vary (from CORS, say) and its Cache-Control.
  const vary = res.getHeader('vary');
  if (vary && headers.vary) headers.vary = `${vary}, ${headers.vary}`;
  if (res.hasHeader('cache-control')) delete headers['cache-control'];
  // These were meant for the file. Where the answer is that file, it has taken them over.
  res.removeHeader('content-type');
  res.removeHeader('content-encoding');
  res.writeHead(status, headers);
}

/** The head waits for the first chunk, so that a file that cannot be read at all still gets a 500. */
async function stream(
  req: IncomingMessage,
  res: ServerResponse,
  answer: Answer,
  chunks: AsyncIterable<Buffer>,
): Promise<void> {
  const drained = watchDrain(req, res);
  for await (const chunk of chunks) {
    if (!res.headersSent) writeHead(res, answer);
    if (!res.write(chunk) && !(await drained())) return void res.destroy();
  }
  res.end();
}

/** Only ASCII will do, as serverless-http and its kind take any string for UTF-8, whatever encoding is named. */
function asText(body: Buffer): string | undefined {
  if (body.length > LARGEST_AS_TEXT) return undefined;
  const text = body.toString('latin1');
  return Buffer.byteLength(text) === body.length ? text : undefined;
}

function send(req: IncomingMessage, res: ServerResponse, answer: Answer): Promise<void> | undefined {
  const body = req.method === 'HEAD' ? undefined : answer.body;
  if (body && !Buffer.isBuffer(body)) return stream(req, res, answer, body);
  writeHead(res, answer);
  const text = body && asText(body);
  // The encoding is the head's too, which may hold Latin-1.
  if (text) res.end(text, 'latin1');
  else if (body) res.end(body);
  else res.end();
  return undefined;
}

/** HTTP/2 ends a stream as if it were whole, unless it is given an error. HTTP/1 would blame the client for one. */
function breakOff(req: IncomingMessage, res: ServerResponse): void {
  res.destroy(req.httpVersionMajor === 2 ? new Error('The file could not be read to its end.') : undefined);
}

/** A `(req, res, next?)` handler that serves a box. With `next`, a miss falls through and a failure goes to it. */
export function serve(box: Box, options: ServeOptions = {}): AnyNodeHandler {
  const settings = settle('serve', options);
  const respond = createResponder(box, settings);

  const handler: NodeHandler = async (req, res, next) => {
    try {
      const soon = respond(questionOf(req, res), typeof next === 'function');
      const answer = soon instanceof Promise ? await soon : soon;
      const sending = answer && send(req, res, answer);
      if (sending) await sending;
      if (answer) return;
    } catch (error) {
      if (!res.headersSent && next) return next(error);
      if (res.headersSent) breakOff(req, res);
      else send(req, res, plainAnswer(500));
      return settings.onError(error);
    }
    next?.();
  };
  return handler;
}
