// Waiting for a slow client. Each listener is added once and never removed, because `off` does not undo `on` on the
// socket of node:http2, nor on a response that `compression` has wrapped.
import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';

const waitingOn = /* @__PURE__ */ new WeakMap<EventEmitter, Set<() => void>>();

/** Those to be woken when a connection closes. It outlives its responses, and may carry many at once. */
function waitersOf(socket: EventEmitter): Set<() => void> {
  const known = waitingOn.get(socket);
  if (known) return known;
  const waiters = new Set<() => void>();
  waitingOn.set(socket, waiters);
  socket.on('close', () => {
    for (const wake of waiters) wake();
  });
  return waiters;
}

/** Gives a function that resolves once the response can take more, with false if it never will. */
export function watchDrain(req: IncomingMessage, res: ServerResponse): () => Promise<boolean> {
  const { socket } = req;
  // A pipelined response that still waits its turn is not told when the connection goes.
  const waiters = waitersOf(socket);
  let settle: ((isOpen: boolean) => void) | undefined;
  let isClosed = false;

  function onClose(): void {
    isClosed = true;
    settle?.(false);
  }

  res.on('drain', () => settle?.(true));
  res.on('close', onClose);
  // An HTTP/2 stream that the client resets without an error code does not close while a write is pending.
  req.on('aborted', onClose);
  return async () => {
    if (isClosed || req.aborted || res.destroyed || socket.destroyed) return false;
    waiters.add(onClose);
    const isOpen = await new Promise<boolean>((resolve) => {
      settle = resolve;
    });
    waiters.delete(onClose);
    return isOpen;
  };
}
