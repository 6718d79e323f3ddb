export const POLICIES = ['never', 'if-newer', 'if-unmodified', 'always', 'verbatim'] as const;

/** What happens to a file that already exists at the destination. */
export type OverwritePolicy = (typeof POLICIES)[number];

export interface ExtractOptions {
  /**
   * - `'never'` (the default): it stays.
   * - `'if-newer'`: it is replaced when the packed mtime is strictly later.
   * - `'if-unmodified'`: it is replaced, or removed when the box no longer has it, only while it still holds what
   *   boxpack last wrote there.
   * - `'always'`: it is replaced.
   * - `'verbatim'`: the folder ends up holding the box and nothing else.
   */
  overwrite?: OverwritePolicy | undefined;
}

/** Sorted box paths of files. Every file of the box is either written or skipped. */
export interface ExtractResult {
  written: string[];
  skipped: string[];
  removed: string[];
}
