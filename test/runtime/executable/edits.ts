// The packer's steps, on bytes rather than files.
import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { detach, makeRoom } from '../../../src/runtime/executable/attach.js';
import { readLayout } from '../../../src/runtime/executable/layout.js';
import { memoryBytes } from '../../../src/runtime/system/bytes.js';
import { tempDir } from '../../support/folders.js';

const path = join(tempDir(), 'copy');

export const bytesOf = (buffer) => memoryBytes(buffer, 'app');
export const layoutOf = (buffer) => readLayout(bytesOf(buffer));

/** The bytes after `edit` has worked on a file that held `bytes`. */
export function edited(bytes, edit) {
  writeFileSync(path, bytes);
  const fd = openSync(path, 'r+');
  try {
    edit(fd);
  } finally {
    closeSync(fd);
  }
  return readFileSync(path);
}

export function attached(executable, payload, label = 'app') {
  let room;
  const bytes = edited(executable, (fd) => {
    room = makeRoom(fd, label);
    writeSync(fd, payload, 0, payload.length, room.start);
    room.seal(room.start + payload.length);
  });
  return { ...room, bytes };
}

export function detached({ bytes, start, undo }) {
  return edited(bytes.subarray(0, start), (fd) => detach(fd, 'app', undo));
}

/** The last `length` bytes before where the reader looks for a payload's end. */
export function lastBytes(bytes, length) {
  const limit = layoutOf(bytes).signatureStart ?? bytes.length;
  let end = limit;
  while (end > limit - 15 && bytes[end - 1] === 0) end--;
  return bytes.subarray(end - length, end);
}
