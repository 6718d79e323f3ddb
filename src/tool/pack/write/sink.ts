import { ftruncateSync } from 'node:fs';
import { CHUNK_SIZE } from '../../../runtime/box/entry.js';
import { hashRange } from '../../../runtime/system/hash-range.js';
import { writeAll } from '../../../runtime/system/write.js';

/** Buffered writes of a payload into a file. Positions count from the payload's start. */
export class Sink {
  position = 0;
  /** Where the payload starts in the file. */
  readonly start: number;
  readonly #fd: number;
  readonly #buffer = Buffer.allocUnsafe(CHUNK_SIZE / 4);
  #buffered = 0;

  constructor(fd: number, start: number) {
    this.#fd = fd;
    this.start = start;
  }

  write(bytes: Buffer): void {
    if (this.#buffered + bytes.length > this.#buffer.length) this.flush();
    if (bytes.length > this.#buffer.length) writeAll(this.#fd, bytes, this.start + this.position);
    else {
      this.#buffer.set(bytes, this.#buffered);
      this.#buffered += bytes.length;
    }
    this.position += bytes.length;
  }

  /** Replaces bytes that were written before. */
  patch(position: number, bytes: Buffer): void {
    const inBuffer = position - (this.position - this.#buffered);
    if (inBuffer >= 0) this.#buffer.set(bytes, inBuffer);
    else {
      this.flush();
      writeAll(this.#fd, bytes, this.start + position);
    }
  }

  rewind(position: number): void {
    this.flush();
    ftruncateSync(this.#fd, this.start + position);
    this.position = position;
  }

  flush(): void {
    writeAll(this.#fd, this.#buffer.subarray(0, this.#buffered), this.start + this.position - this.#buffered);
    this.#buffered = 0;
  }

  /** The SHA-256 of all that was written. It is read back, because headers are patched after their content. */
  digest(): Buffer {
    this.flush();
    return hashRange(this.#fd, this.start, this.position);
  }
}
