// The times in the local headers of a zip payload. Each install of an app's dependencies gives every file a new one, so
// two builds would share no block. The central directory repeats them: they can be left out when blocks are compared,
// and put back from there.
import { locatePayload } from '../payload/locate.js';
import type { Bytes } from '../system/bytes.js';

export interface FileTime {
  /** Where it stands in the file. */
  at: number;
  time: number;
}

export const TIME_SIZE = 4;
const END_RECORD_SIZE = 22;
const CENTRAL_SIZE = 46;
const CENTRAL_MAGIC = 0x02014b50;
const TIME_IN_LOCAL = 10;

/** In the order of the file. There are none in a tar.gz, nor past 4 GiB, where offsets take another form. */
export function fileTimes(bytes: Bytes): FileTime[] {
  const { start = 0, trailer } = locatePayload(bytes) ?? {};
  if (trailer?.format !== 'zip') return [];
  const end = start + trailer.bodyLength - END_RECORD_SIZE;
  const directory = bytes.readSync(end, END_RECORD_SIZE).readUInt32LE(16);
  const times: FileTime[] = [];
  for (let position = directory; position + CENTRAL_SIZE <= end; ) {
    const record = bytes.readSync(position, CENTRAL_SIZE);
    const at = record.readUInt32LE(42) + TIME_IN_LOCAL;
    if (record.readUInt32LE(0) !== CENTRAL_MAGIC || at < (times.at(-1)?.at ?? start) || at > directory) break;
    times.push({ at, time: record.readUInt32LE(12) });
    position += CENTRAL_SIZE + record.readUInt16LE(28) + record.readUInt16LE(30) + record.readUInt16LE(32);
  }
  return times;
}

/** Gives a function that zeroes the times in stretches of a file. No stretch may start before the one before it. */
export function timeEraser(times: FileTime[]): (stretch: Buffer, start: number) => void {
  const placeOf = (number: number): number => times[number]?.at ?? Infinity;
  let first = 0;
  return (stretch, start) => {
    while (placeOf(first) + TIME_SIZE <= start) first++;
    for (let number = first; placeOf(number) < start + stretch.length; number++) {
      const at = placeOf(number) - start;
      stretch.fill(0, Math.max(0, at), Math.min(stretch.length, at + TIME_SIZE));
    }
  };
}
