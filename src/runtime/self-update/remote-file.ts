// A file on a host, read from front to back: by ranges where the host has them, and else in one pass over all of it.
import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { decodedBody, fetchFailure, get, isEncoded } from './download.js';

export interface RemoteFile {
  /** `until` is where the caller's run of reads will end, which one request then covers. */
  read(offset: number, length: number, until: number): Promise<Buffer>;
  close(): void;
}

/** An answer that is being read. */
interface Answer {
  body: Readable;
  chunks: AsyncIterator<Buffer>;
  /** What has come and has not been used, and where in the file that starts. */
  held: Buffer;
  position: number;
  end: number;
}

function answerOf(response: IncomingMessage, size: number): Answer | undefined {
  const [, first, last, total] = /^bytes (\d+)-(\d+)\/(\d+|\*)$/.exec(response.headers['content-range'] ?? '') ?? [];
  const isWhole = response.statusCode === 200;
  const [position, end] = isWhole ? [0, size] : [Number(first), Number(last) + 1];
  // A host may call a .tar.gz an encoded tar, and send it as it is. The lengths tell.
  const isAsStored = Number(response.headers['content-length']) === end - position && (isWhole || total === `${size}`);
  const isPlain = !isEncoded(response) || isAsStored;
  if (!isWhole && !isPlain) return undefined;
  const body = isPlain ? response : decodedBody(response);
  return { body, chunks: body[Symbol.asyncIterator](), held: Buffer.alloc(0), position, end };
}

const covers = (answer: Answer | undefined, offset: number): answer is Answer =>
  answer !== undefined && answer.position <= offset && offset < answer.end;

/** The next bytes from `offset` on: at least one, and at most `length`. */
async function take(answer: Answer, offset: number, length: number): Promise<Buffer> {
  while (answer.position + answer.held.length <= offset) {
    const { done, value } = await answer.chunks.next();
    if (done) throw new Error('it ends too early');
    answer.position += answer.held.length;
    answer.held = value;
  }
  const from = offset - answer.position;
  return answer.held.subarray(from, from + length);
}

export function remoteFile(url: URL, size: number, signal: AbortSignal | undefined): RemoteFile {
  let answer: Answer | undefined;
  const close = (): void => void answer?.body.destroy();

  async function ask(offset: number, until: number): Promise<Answer> {
    // Read to its end, an answer leaves its connection for the next request.
    if (answer && answer.position + answer.held.length === answer.end) await answer.chunks.next();
    close();
    const response = await get(url, signal, `bytes=${offset}-${until - 1}`);
    const part = answerOf(response, size);
    if (covers(part, offset)) return part;
    response.destroy();
    return answerOf(await get(url, signal), size) as Answer;
  }

  async function read(offset: number, length: number, until: number): Promise<Buffer> {
    const bytes = Buffer.allocUnsafe(length);
    try {
      for (let done = 0; done < length; ) {
        if (!covers(answer, offset + done)) answer = await ask(offset + done, until);
        done += (await take(answer, offset + done, length - done)).copy(bytes, done);
      }
    } catch (error) {
      throw fetchFailure(url, error);
    }
    return bytes;
  }

  return { read, close };
}
