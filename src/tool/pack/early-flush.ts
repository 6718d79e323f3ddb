// Sends what has been written to the disk while more is made, so that the flush before the rename has little to wait for.
import { fdatasync } from 'node:fs';
import { promisify } from 'node:util';

/** Lends `write` a function that starts a flush. Only one runs at a time, as each holds a thread that deflate needs. */
export async function withEarlyFlush<T>(fd: number, write: (flush: () => void) => Promise<T>): Promise<T> {
  let flushing = Promise.resolve();
  let isIdle = true;

  function flush(): void {
    if (!isIdle) return;
    isIdle = false;
    // A failed flush stays the last, to be thrown below: the system reports a fault of the disk only once.
    flushing = promisify(fdatasync)(fd).then(() => {
      isIdle = true;
    });
    flushing.catch(() => {});
  }

  try {
    return await write(flush);
  } finally {
    // Also after a failure, on which the caller closes the file.
    await flushing;
  }
}
