// A second opinion on a zip payload, from a reader that knows nothing of the index.

import { Readable } from 'node:stream';
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { damaged } from '../../runtime/payload/damage.js';
import { treeFolders } from '../../runtime/payload/folders.js';
import type { Payload } from '../../runtime/payload/payload.js';
import { crc32Of } from '../../runtime/payload/stored.js';
import { TRAILER_SIZE } from '../../runtime/payload/trailer.js';
import type { Bytes } from '../../runtime/system/bytes.js';
import { messageOf, printable, quote } from '../../runtime/system/errors.js';
import type { ListedFile } from './write/packed-files.js';

const READ_SIZE = 64 << 10;

/** yauzl fails on bytes after a zip, such as a code signature, so it is told a size that ends at the trailer. */
class BytesReader extends yauzl.RandomAccessReader {
  readonly #bytes: Bytes;

  constructor(bytes: Bytes) {
    super();
    this.#bytes = bytes;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    const bytes = this.#bytes;
    let at = start;
    return new Readable({
      read() {
        const chunk = bytes.readSync(at, Math.min(READ_SIZE, end - at));
        at += chunk.length;
        this.push(chunk.length > 0 ? chunk : null);
      },
    });
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: null, count: number) => void,
  ): void {
    setImmediate(done, null, this.#bytes.readSync(position, length).copy(buffer, offset));
  }
}

export async function verifyZip(payload: Payload, files: ListedFile[]): Promise<void> {
  const folders = treeFolders(payload.trees.map(({ name }) => name));
  const expected = new Map(files.map(({ tree, path, file }) => [`${folders.get(tree)}/${path}`, crc32Of(file)]));
  const end = payload.start + payload.trailer.bodyLength + TRAILER_SIZE;
  try {
    const zip = await yauzl.fromRandomAccessReaderPromise(new BytesReader(payload.bytes), end);
    for await (const entry of zip.eachEntry()) {
      const name = entry.fileName;
      if (name.endsWith('/')) continue;
      let sum = 0;
      for await (const chunk of await zip.openReadStreamPromise(entry)) sum = crc32(chunk as Buffer, sum);
      const isIndex = name === '.boxpack/index' || name === '.boxpack/root';
      if (sum !== entry.crc32 || !(isIndex || expected.get(name) === sum)) {
        throw new Error(`${quote(name)} differs from the index`);
      }
      expected.delete(name);
    }
    for (const name of expected.keys()) throw new Error(`${quote(name)} is missing`);
  } catch (error) {
    throw damaged(payload.bytes.label, `as a zip, ${printable(messageOf(error))}`);
  }
}
