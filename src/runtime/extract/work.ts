// Extraction is written once, as generators that yield wherever they could take long. Two drivers run them.
import type { FileEntry } from '../box/entry.js';
import { sleepSync } from '../system/temporary.js';

/** Something slow, in both forms. Neither throws. */
interface Step {
  sync(): void;
  async(): Promise<void>;
}

/** A bare `yield` marks a point where the event loop may have a turn. */
export type Work<T = void> = Generator<Step | undefined, T, void>;

/** How long the asynchronous driver keeps the event loop. */
const SLICE_MS = 4;

/** Up to this size, a read or a write takes less than handing it to another thread. */
export const SMALL = 64 * 1024;

export function runSync<T>(work: Work<T>): T {
  for (;;) {
    const next = work.next();
    if (next.done) return next.value;
    next.value?.sync();
  }
}

export async function runAsync<T>(work: Work<T>): Promise<T> {
  for (let since = performance.now(); ; ) {
    const next = work.next();
    if (next.done) return next.value;
    if (next.value) await next.value.async();
    if (performance.now() - since > SLICE_MS) {
      await new Promise((resolve) => setImmediate(resolve));
      since = performance.now();
    }
  }
}

/** The result of whichever form the driver calls. */
export function* either<T>(sync: () => T, async: () => Promise<T>): Work<T> {
  let value: T | undefined;
  let failure: { error: unknown } | undefined;
  yield {
    sync() {
      try {
        value = sync();
      } catch (error) {
        failure = { error };
      }
    },
    async async() {
      try {
        value = await async();
      } catch (error) {
        failure = { error };
      }
    },
  };
  if (failure) throw failure.error;
  return value as T;
}

export function sleep(ms: number): Work {
  return either(
    () => sleepSync(ms),
    () => new Promise<void>((resolve) => setTimeout(resolve, ms)),
  );
}

/** Runs `use` on each piece of a file in turn, so that memory does not grow with the file. */
export function* eachChunk(file: FileEntry, use: (chunk: Buffer) => Work): Work {
  if (file.size <= SMALL) {
    for (const chunk of file.chunksSync(0, file.size)) yield* use(chunk);
    return;
  }
  let sync: Iterator<Buffer> | undefined;
  let async: AsyncIterator<Buffer> | undefined;
  function nextSync(): IteratorResult<Buffer> {
    sync ??= file.chunksSync(0, file.size)[Symbol.iterator]();
    return sync.next();
  }
  function nextAsync(): Promise<IteratorResult<Buffer>> {
    async ??= file.chunks(0, file.size)[Symbol.asyncIterator]();
    return async.next();
  }
  try {
    for (;;) {
      const next = yield* either(nextSync, nextAsync);
      if (next.done) return;
      yield* use(next.value);
    }
  } finally {
    yield* either<unknown>(
      () => sync?.return?.(),
      async () => async?.return?.(),
    );
  }
}
