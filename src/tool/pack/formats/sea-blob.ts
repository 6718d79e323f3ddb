// The blob is what Node runs as a single executable: the main script, and any assets. Node finds it by the headers of
// its own file, and so does this.
import { readFields } from '../../../runtime/executable/fields.js';
import { readPeLayout } from '../../../runtime/executable/pe.js';
import type { Bytes } from '../../../runtime/system/bytes.js';
import { findNote } from './elf-note.js';
import { readSegments } from './elf-segments.js';
import { readMachOCode } from './macho-code.js';
import { findRawResource } from './pe-resource.js';
import type { Stretch } from './search.js';

export const BLOB_NAME = 'NODE_SEA_BLOB';
export const MACHO_SEGMENT = 'NODE_SEA';
/**
 * Node looks for a blob if this is followed by `:1`, and not `:0`. It is in two parts, because postject refuses a file
 * in which it stands twice, as it would in an app that bundles this.
 */
export const FUSE = ['NODE_SEA_FUSE', 'fce680ab2cc467b6e072b8b5df1996b2'].join('_');
const BLOB_MAGIC = 0x143da20;

function namedStretch(bytes: Bytes): Stretch | undefined {
  const segments = readSegments(bytes);
  if (segments) return findNote(bytes, segments, BLOB_NAME);
  const pe = readPeLayout(bytes);
  if (pe) return findRawResource(bytes, pe, BLOB_NAME);
  const section = readMachOCode(bytes)?.sections.find(({ name }) => name === `${MACHO_SEGMENT},__${BLOB_NAME}`);
  return section && { start: section.offset, end: section.offset + section.size };
}

/** Undefined where the headers lead to no blob. */
export function findBlob(bytes: Bytes): Stretch | undefined {
  const blob = namedStretch(bytes);
  return blob && blob.end <= bytes.size && readFields(bytes, blob.start, 4)(0) === BLOB_MAGIC ? blob : undefined;
}
