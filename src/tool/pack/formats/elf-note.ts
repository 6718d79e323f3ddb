// A note: the length of its name, the length of its content and a type, 4 bytes each. Then the name with a NUL, and
// the content, each padded to 4 bytes.
import { readFields } from '../../../runtime/executable/fields.js';
import { alignUp } from '../../../runtime/executable/room.js';
import type { Bytes } from '../../../runtime/system/bytes.js';
import { PT_NOTE, type Segment } from './elf-segments.js';
import type { Stretch } from './search.js';

export const NOTE_ALIGNMENT = 4;
const NAME_AT = 12;

export function encodeNote(name: string, content: Buffer): Buffer {
  const head = Buffer.alloc(NAME_AT + alignUp(name.length + 1, NOTE_ALIGNMENT));
  head.writeUInt32LE(name.length + 1, 0);
  head.writeUInt32LE(content.length, 4);
  head.write(name, NAME_AT, 'latin1');
  return Buffer.concat([head, content], head.length + alignUp(content.length, NOTE_ALIGNMENT));
}

/** Where the content of the first note of that name lies. */
export function findNote(bytes: Bytes, segments: Segment[], name: string): Stretch | undefined {
  for (const { offset, size } of segments.filter(({ type }) => type === PT_NOTE)) {
    for (let at = offset; at < offset + size; ) {
      const head = readFields(bytes, at, NAME_AT);
      // Zeros, or the end of the file.
      if (head(0) === 0) break;
      const start = at + NAME_AT + alignUp(head(0), NOTE_ALIGNMENT);
      const isWanted = bytes.readSync(at + NAME_AT, name.length + 1).toString('latin1') === `${name}\0`;
      if (isWanted) return { start, end: start + head(4) };
      at = start + alignUp(head(4), NOTE_ALIGNMENT);
    }
  }
  return undefined;
}
