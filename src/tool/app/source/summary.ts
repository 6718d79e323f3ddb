// What a build says of the app that it has packed.

export interface IgnoredFile {
  path: string;
  /** The first of these that ignores it. */
  by: 'git' | '.npmignore' | '.dockerignore';
  /** The highest folder above it that is ignored too, if there is one. It ends in `/`. */
  folder: string | undefined;
}

export interface PackageSummary {
  /** The path of the file that Node runs, in the executable's tree. */
  entry: string;
  /** The start script, if that is what is followed. */
  script: string | undefined;
  /** Undefined for a package that runs from the cache. */
  home: string | undefined;
  /** Each installed package, and each file or folder at the top of the app's own, the largest first. */
  parts: { name: string; bytes: number }[];
  leftOut: { path: string; reason: string }[];
  /** The highest paths that git ignores, and that were packed. */
  ignored: string[];
  /** Each file that was packed though it is ignored. */
  ignoredFiles: IgnoredFile[];
}

export interface AppSummary {
  /** The packages that a bundle carries whole, with all that they depend on. */
  carried: { name: string; reason: string }[];
  /** For a package, as it is built for the first target. */
  package?: PackageSummary;
}
