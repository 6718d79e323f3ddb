// `readFile` in the three forms of node:fs: blocking, with a promise and with a callback.
import { boxError } from '../system/errors.js';
import { readAll, readAllSync } from './content.js';
import type { FileEntry } from './entry.js';
import { readOptionsOf } from './fs-options.js';
import type { NoEncoding, ReadCallback, TextEncoding } from './types.js';

export type ReadOptions = TextEncoding | NoEncoding | undefined;
export type Callback = ReadCallback<Buffer | string>;

const decode = (bytes: Buffer, encoding?: BufferEncoding | null): Buffer | string =>
  encoding ? bytes.toString(encoding) : bytes;

export const readFileSync = (file: FileEntry, options: ReadOptions): Buffer | string =>
  decode(readAllSync(file), readOptionsOf(options).encoding);

async function readLater(open: () => FileEntry, options: ReadOptions): Promise<Buffer | string> {
  const { encoding, signal } = readOptionsOf(options);
  function stopIfAborted(): void {
    if (!signal?.aborted) return;
    throw Object.assign(boxError('ABORT_ERR', 'The operation was aborted', signal.reason), { name: 'AbortError' });
  }
  stopIfAborted();
  return decode(await readAll(open(), stopIfAborted), encoding);
}

export function readFile(
  open: () => FileEntry,
  options: ReadOptions | Callback,
  callback?: Callback,
): Promise<Buffer | string> | undefined {
  if (typeof options === 'function') return readFile(open, undefined, options);
  const reading = readLater(open, options);
  if (typeof callback !== 'function') return reading;
  // Outside the promise, so that what the callback throws is an uncaught exception and no rejection.
  reading.then(
    (content) => process.nextTick(callback, null, content),
    (error) => process.nextTick(callback, error),
  );
  return undefined;
}
