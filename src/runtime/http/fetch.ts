// The adapter for servers that speak Request and Response.
import type { Box } from '../box/types.js';
import { type Answer, plainAnswer } from './message.js';
import { type ServeOptions, settle } from './options.js';
import { createResponder } from './respond.js';

/** Reads a chunk only when one is asked for, so a Response that is dropped unread has opened nothing. */
function toStream(
  chunks: AsyncIterable<Buffer>,
  signal: AbortSignal,
  onError: (error: unknown) => void,
): ReadableStream {
  const iterator = chunks[Symbol.asyncIterator]();
  let isCancelled = false;

  async function close(): Promise<void> {
    signal.removeEventListener('abort', close);
    await iterator.return?.().catch(onError);
  }

  async function pull(controller: ReadableStreamDefaultController): Promise<void> {
    try {
      signal.throwIfAborted();
      // Not every server cancels the body when its client leaves.
      signal.addEventListener('abort', close);
      const { done, value } = await iterator.next();
      if (isCancelled) return;
      if (!done) return controller.enqueue(value);
      signal.throwIfAborted();
      controller.close();
    } catch (error) {
      controller.error(error);
      if (!signal.aborted) onError(error);
    }
    await close();
  }

  function cancel(): Promise<void> {
    isCancelled = true;
    return close();
  }

  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
}

/** A `Request → Response` handler that serves a box, for Hono and its kind. */
export function fetchHandler(box: Box, options: ServeOptions = {}): (request: Request) => Promise<Response> {
  const settings = settle('fetchHandler', options);
  const respond = createResponder(box, settings);

  function toResponse(request: Request, { status, headers, body }: Answer): Response {
    if (!body || request.method === 'HEAD') return new Response(null, { status, headers });
    const content = Buffer.isBuffer(body)
      ? (body as Buffer<ArrayBuffer>)
      : toStream(body, request.signal, settings.onError);
    return new Response(content, { status, headers });
  }

  return async (request) => {
    const { method, url, headers } = request;
    const header = (name: string): string | undefined => headers.get(name) ?? undefined;
    try {
      return toResponse(request, await respond({ method, url, originalUrl: url, header }, false));
    } catch (error) {
      settings.onError(error);
      return toResponse(request, plainAnswer(500));
    }
  };
}
