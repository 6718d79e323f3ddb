// Adds a note to an ELF and moves no byte of it, so that nothing which points into the file needs mending.
//
//   [ header, segments ][ symbols and section table, unless stripped ][ zeros ][ program headers, note ]
//
// The old table of program headers has no room to grow. So a longer copy lies with the note, in one new segment.
import { ftruncateSync } from 'node:fs';
import { damagedHeaders } from '../../runtime/executable/damage.js';
import { alignUp } from '../../runtime/executable/room.js';
import type { FileBytes } from '../../runtime/system/bytes.js';
import { writeAll } from '../../runtime/system/write.js';
import { NOTE_ALIGNMENT } from '../pack/formats/elf-note.js';
import {
  ELF_HEADER,
  encodeSegment,
  PT_LOAD,
  PT_NOTE,
  PT_PHDR,
  SEGMENT_ROW,
  type Segment,
} from '../pack/formats/elf-segments.js';

const READABLE = 4;
const SMALLEST_PAGE = 4096;

const isLoaded = ({ type }: Segment): boolean => type === PT_LOAD;

/**
 * Kernels before 5.18 work out the address of the program headers from the first segment. So the new one keeps the same
 * distance between its address and its offset, and that puts it beyond the end of `.bss` in the file too.
 */
function newSegment(first: Segment, segments: Segment[], fileEnd: number, size: number): Segment {
  const distance = first.address - first.offset;
  const alignment = Math.max(first.alignment, SMALLEST_PAGE);
  const memoryEnd = Math.max(...segments.filter(isLoaded).map(({ address, memorySize }) => address + memorySize));
  const offset = alignUp(Math.max(fileEnd, memoryEnd - distance), alignment);
  const address = offset + distance;
  return {
    type: PT_LOAD,
    flags: READABLE,
    offset,
    address,
    physicalAddress: address,
    size,
    memorySize: size,
    alignment,
  };
}

function partOf(whole: Segment, skip: number, size: number, type: number, alignment: number): Segment {
  const [offset, address] = [whole.offset + skip, whole.address + skip];
  return { ...whole, type, offset, address, physicalAddress: address, size, memorySize: size, alignment };
}

/** Stripping cuts off all that is never loaded, which is the symbols, the debug data and the section table. */
export function addNote(file: FileBytes, segments: Segment[], note: Buffer, strip: boolean): void {
  const first = segments.find(isLoaded);
  const loadedEnd = Math.max(...segments.map(({ offset, size }) => size && offset + size));
  if (!first || loadedEnd > file.size) throw damagedHeaders(file.label);
  const keptEnd = strip ? loadedEnd : file.size;
  const tableSize = (segments.length + 2) * SEGMENT_ROW;
  const added = newSegment(first, segments, keptEnd, tableSize + note.length);

  const table = segments.map((each) => (each.type === PT_PHDR ? partOf(added, 0, tableSize, PT_PHDR, 8) : each));
  // Loaded segments have to ascend by address.
  table.splice(table.findLastIndex(isLoaded) + 1, 0, added);
  table.push(partOf(added, tableSize, note.length, PT_NOTE, NOTE_ALIGNMENT));

  const header = file.readSync(0, ELF_HEADER.size);
  header.writeBigUInt64LE(BigInt(added.offset), ELF_HEADER.segmentTable);
  header.writeUInt16LE(table.length, ELF_HEADER.segmentCount);
  if (strip) header.fill(0, ELF_HEADER.sectionRow).writeBigUInt64LE(0n, ELF_HEADER.sectionTable);
  ftruncateSync(file.fd, keptEnd);
  writeAll(file.fd, Buffer.concat([...table.map(encodeSegment), note]), added.offset);
  writeAll(file.fd, header, 0);
}
