import type { AppBase } from '../../base/bases.js';
import type { Reporter } from './native/fetching.js';

/** The making of one target's files. */
export interface TargetJob extends Reporter {
  base: AppBase;
  /** Whether what is not installed for the target may be downloaded. */
  mayFetch: boolean;
}
