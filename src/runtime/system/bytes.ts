// Reads at a position, from an open file or from memory.
import { nodeFs } from './builtins.js';
import { boxError, quote } from './errors.js';

export interface Bytes {
  /** What to call these bytes in a message. */
  readonly label: string;
  readonly size: number;
  /** A fresh Buffer, which is shorter than `length` only where the bytes end. */
  readSync(position: number, length: number): Buffer;
  read(position: number, length: number): Promise<Buffer>;
}

export interface FileBytes extends Bytes {
  readonly fd: number;
  /** Closes the file once the reads under way are done. Later reads throw. */
  close(): void;
}

/** Takes over an open file. */
export function fileBytes(fd: number, label: string, size: number = nodeFs().fstatSync(fd).size): FileBytes {
  const fs = nodeFs();
  let closed = false;
  let pending = 0;

  function allocate(position: number, length: number): Buffer {
    if (closed) throw boxError('EBADF', `${quote(label)} is closed. Reopen it.`);
    return Buffer.allocUnsafe(Math.max(0, Math.min(length, size - position)));
  }

  return {
    fd,
    label,
    size,
    // A read of a regular file is short only at its end.
    readSync(position, length) {
      const buffer = allocate(position, length);
      return buffer.subarray(0, fs.readSync(fd, buffer, 0, buffer.length, position));
    },
    read: (position, length) =>
      new Promise((resolve, reject) => {
        const buffer = allocate(position, length);
        fs.read(fd, buffer, 0, buffer.length, position, (error, count) => {
          if (--pending === 0 && closed) fs.closeSync(fd);
          if (error) reject(error);
          else resolve(buffer.subarray(0, count));
        });
        pending++;
      }),
    close() {
      if (!closed && pending === 0) fs.closeSync(fd);
      closed = true;
    },
  };
}

export function memoryBytes(buffer: Buffer, label: string): Bytes {
  const readSync = (position: number, length: number): Buffer =>
    Buffer.from(buffer.subarray(position, position + length));
  return { label, size: buffer.length, readSync, read: async (position, length) => readSync(position, length) };
}
