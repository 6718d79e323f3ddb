// What a build takes and gives.
import type { Box } from '../../runtime/box/types.js';
import type { BaseOptions } from '../base/bases.js';
import type { PackOptions, PackResult } from '../pack/pack-executable.js';
import type { AppSummary } from './source/summary.js';

export interface BuildOptions extends PackOptions, BaseOptions {
  /** A file to bundle, or with `package` the file that Node runs. Without either, the working folder's package is built. */
  entry?: string | undefined;
  /** With several targets, `-OS-ARCH` is added. For Windows, `.exe` is. For a package, the default is its name. */
  out?: string | undefined;
  /** Boxes beside those that the code asks for. One of the same name takes the place of the folder that was found. */
  boxes?: readonly Box[] | undefined;
  /** More files and folders to search for `findBox` calls. */
  src?: readonly string[] | undefined;
  /** Installed packages to ship whole, though no import names them. */
  external?: readonly string[] | undefined;
  /** Whether packages and addons for another target may be downloaded. The default is true. */
  fetch?: boolean | undefined;

  /** The folder of a package to ship as its real files, with its dependencies. */
  package?: string | undefined;
  /** Which of a package's commands starts. */
  bin?: string | undefined;
  /** The folder that a package runs in, `true` for `NAME-home`, or `false` to run it from the cache. */
  home?: string | boolean | undefined;
  /** Files and folders of a package that go in, though they would be left out. */
  add?: readonly string[] | undefined;
  /** Leaves out of dependencies what running never needs, such as types and tests. */
  trim?: boolean | undefined;

  /** Packages to bundle whatever they do. */
  bundle?: readonly string[] | undefined;
  minify?: boolean | undefined;
  /** As in esbuild: each value is code. */
  define?: Record<string, string> | undefined;
}

export const SHARED_OPTIONS = ['entry', 'out', 'boxes', 'src', 'external', 'fetch'];
export const PACKAGE_OPTIONS = ['package', 'bin', 'home', 'add', 'trim'] as const;
export const BUNDLE_OPTIONS = ['bundle', 'minify', 'define'] as const;

export interface BuildResult extends AppSummary {
  outputs: (Omit<PackResult, 'warnings'> & { target: string; node: string })[];
  /** What else there is to know, such as where an addon was downloaded from. */
  remarks: string[];
  warnings: string[];
}
