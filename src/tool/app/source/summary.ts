// What a build says of the app that it has packed.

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
  /** What git ignores, and was packed. */
  ignored: string[];
}

export interface AppSummary {
  /** The packages that a bundle carries whole, with all that they depend on. */
  carried: { name: string; reason: string }[];
  /** For a package, as it is built for the first target. */
  package?: PackageSummary;
}
