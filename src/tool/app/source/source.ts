// The two ways to build, as the steps of a build see them.
import type { Box } from '../../../runtime/box/types.js';
import type { AppBase, BaseApp } from '../../base/bases.js';
import type { OwnContent } from '../../pack/pack-executable.js';
import type { Modules } from '../../scan/modules.js';
import type { TargetJob } from '../installed/target.js';
import type { AppSummary } from './summary.js';

/** An app of which all that is quick to check has been checked. */
export interface AppSource extends BaseApp {
  out: string;
  read(bases: AppBase[], warn: (text: string) => void): Promise<AppCode>;
}

export interface AppCode {
  /** The real files that may call findBox. */
  sources: string[];
  /** For a bundle, the real files of which something is in its code. */
  inlined?: string[];
  modules: Modules;
  /** Throws if a path must not be written. */
  checkOutput(path: string): void;
  /** What the payload holds for the loader, beside these boxes. */
  contentFor(job: TargetJob, boxes: readonly Box[]): Promise<OwnContent>;
  /** Once there is content for each target. */
  summary(): AppSummary;
}
