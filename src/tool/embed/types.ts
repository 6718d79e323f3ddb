import type { Box } from '../../runtime/box/types.js';
import type { Pem } from '../../runtime/payload/signature.js';
import type { Filter } from '../pack/filter.js';

export interface EmbedOptions extends Filter {
  boxes: readonly Box[];
  /** The file to write: a module (.ts, .mts, .cts, .js, .mjs or .cjs), or a payload file (.zip, .tar.gz or .tgz). */
  out: string;
  /** For a .js file. The default is the `type` of the nearest package.json. */
  module?: 'esm' | 'cjs' | undefined;
  /** The module carries its own reader, and does not import boxpack. */
  standalone?: boolean | undefined;
  /** The data goes into files beside the module: one for each box, or for each part of a large box. */
  split?: boolean | undefined;
  /** Changes nothing. The result's `stale` says what a run would change. */
  check?: boolean | undefined;
  /** 0 (stored) to 9. The default is 6. */
  level?: number | undefined;
  /** An Ed25519 key in PEM, to sign a payload file with. */
  privateKey?: Pem | undefined;
}

export interface EmbeddedBoxSummary {
  name: string;
  /** The name under which the module exports the box. Empty for a payload file. */
  exportName: string;
  files: number;
  bytes: number;
  /** 0 for a payload file that `check` finds stale, as nothing is compressed then. */
  packedBytes: number;
}

/** All paths are absolute. */
export interface EmbedResult {
  out: string;
  boxes: EmbeddedBoxSummary[];
  /** The files that were missing, out of date or no longer needed. Without `check`, they are now written or removed. */
  stale: string[];
  /** The fingerprint of the key that signed a payload file. */
  signer?: string | undefined;
  warnings: string[];
}
