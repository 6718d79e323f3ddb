import type { Bytes } from '../system/bytes.js';
import { readElfLayout } from './elf.js';
import { readMachOLayout } from './macho.js';
import { readPeLayout } from './pe.js';

/** Where a payload can lie in an executable, by the executable's own headers. */
export interface Layout {
  readonly kind: 'elf' | 'pe' | 'macho';
  /**
   * Where the program ends, and so where a payload starts. Past the file's end if it was cut short.
   * A Mach-O's headers cover its payload, so there it is the start of the segment in which the payload lies.
   */
  readonly imageEnd: number;
  /** Where the code signature of the OS starts, if there is one. A payload ends at most 15 zero bytes before it. */
  readonly signatureStart?: number;
}

/** Undefined for a file that is no executable. Headers that make no sense give `ERR_PAYLOAD_DAMAGED`. */
export const readLayout = (bytes: Bytes): Layout | undefined =>
  readElfLayout(bytes) ?? readPeLayout(bytes) ?? readMachOLayout(bytes);
