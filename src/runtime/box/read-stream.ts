// A file as the stream that `createReadStream` of node:fs gives.
import { nodeStream } from '../system/builtins.js';
import { boxError } from '../system/errors.js';
import type { FileEntry } from './entry.js';
import type { BoxReadStream, ReadStreamOptions } from './types.js';

/** The same bytes in pieces of `size`, but for the last. */
async function* inPiecesOf(size: number, chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let rest: Buffer | undefined;
  for await (const chunk of chunks) {
    rest = rest?.length ? Buffer.concat([rest, chunk]) : chunk;
    for (; rest.length >= size; rest = rest.subarray(size)) yield rest.subarray(0, size);
  }
  if (rest?.length) yield rest;
}

/** Unlike `Readable.from`, it gives no 'end' once it is closed, which would pass a part for the whole. */
function streamOf(
  chunks: AsyncIterable<Buffer>,
  { encoding, highWaterMark, signal }: ReadStreamOptions,
): BoxReadStream {
  const { Readable, finished } = nodeStream();
  const iterator = (highWaterMark ? inPiecesOf(highWaterMark, chunks) : chunks)[Symbol.asyncIterator]();

  async function read(): Promise<void> {
    try {
      const { done, value } = await iterator.next();
      if (stream.destroyed) return;
      if (!done) stream.bytesRead += value.length;
      stream.push(done ? null : value);
    } catch (error) {
      stream.destroy(error as Error);
    }
  }

  function destroy(error: Error | null, done: (error: Error | null) => void): void {
    Promise.resolve(iterator.return?.()).then(() => done(error), done);
  }

  function close(callback?: (error?: Error | null) => void): void {
    if (callback) finished(stream, callback);
    stream.destroy();
  }

  // By default it reads one chunk ahead, whatever its size.
  const settings = { read, destroy, signal, encoding: encoding ?? undefined, highWaterMark: highWaterMark ?? 1 };
  const stream: BoxReadStream = Object.assign(new Readable(settings), { bytesRead: 0, close });
  return stream;
}

export function openStream(open: () => FileEntry, options: ReadStreamOptions): BoxReadStream {
  const { start = 0, end = Infinity } = options;
  const isWhole = Number.isInteger(start) && (Number.isInteger(end) || end === Infinity);
  if (!isWhole || start < 0 || end < start) {
    throw boxError('ERR_OUT_OF_RANGE', `start and end must be whole numbers with 0 <= start <= end: ${start}, ${end}`);
  }
  let file: FileEntry;
  async function* content(): AsyncIterable<Buffer> {
    yield* file.chunks(Math.min(start, file.size), Math.min(end + 1, file.size));
  }
  const stream = streamOf(content(), options);
  try {
    file = open();
  } catch (error) {
    // As in node:fs, a bad path is the stream's error and not the call's.
    return stream.destroy(error as Error);
  }
  // Much code pipes only once it has heard that the file is there.
  process.nextTick(() => {
    for (const event of ['open', 'ready']) if (!stream.destroyed) stream.emit(event);
  });
  return stream;
}
