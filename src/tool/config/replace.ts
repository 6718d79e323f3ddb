import { readAllSync } from '../../runtime/box/content.js';
import type { FileEntry } from '../../runtime/box/entry.js';
import { memoryFile } from '../../runtime/box/memory.js';

export type Content = Pick<FileEntry, 'size' | 'chunksSync' | 'chunks'>;
export type Swap = readonly [find: string, text: string];

/** Text in the encoding that a file's byte-order mark names, and how many bytes a unit of that has. */
function encodingOf(content: Buffer): [encode: (text: string) => Buffer, unit: number] {
  const mark = content.toString('hex', 0, 2);
  if (mark === 'fffe') return [(text) => Buffer.from(text, 'utf16le'), 2];
  if (mark === 'feff') return [(text) => Buffer.from(text, 'utf16le').swap16(), 2];
  return [(text) => Buffer.from(text), 1];
}

/** Works on bytes, so that all else in the file stays as it is, whatever its encoding. */
function swapAll(content: Buffer, [find, text]: Swap): Buffer {
  const [encode, unit] = encodingOf(content);
  const [needle, replacement] = [encode(find), encode(text)];
  const parts: Buffer[] = [];
  let done = 0;
  for (let at = content.indexOf(needle); at >= 0; at = content.indexOf(needle, Math.max(done, at + 1))) {
    if (at % unit !== 0) continue;
    parts.push(content.subarray(done, at), replacement);
    done = at + needle.length;
  }
  return done === 0 ? content : Buffer.concat([...parts, content.subarray(done)]);
}

/** A file's content with text replaced. It is made anew for each read, as the packer holds all entries at once. */
export function replaced(file: FileEntry, swaps: readonly Swap[]): Content {
  const make = (): FileEntry => memoryFile(swaps.reduce(swapAll, readAllSync(file)), file.mode, file.mtimeMs);
  let size: number | undefined;
  return {
    get size() {
      size ??= make().size;
      return size;
    },
    chunksSync: (start, end) => make().chunksSync(start, end),
    async *chunks(start, end) {
      yield* make().chunks(start, end);
    },
  };
}
