import type { AppBase } from '../../base/bases.js';

/** The making of one target's files. */
export interface TargetJob {
  base: AppBase;
  /** Whether what is not installed for the target may be downloaded. */
  mayFetch: boolean;
  /** Told when a slow step begins. */
  onStep(text: string): void;
  warn(text: string): void;
  /** Adds a line to the build's summary. */
  remark(text: string): void;
}
