// What `build` stores in a payload for the loader.

export const CODE_TREE = '.boxpack/code';
export const PACKAGES_TREE = '.boxpack/packages';

/**
 * A source file's place is its path from the entry file's folder, with `/` between parts. The entry file's is `''`.
 * At run time that folder is the executable's, and the entry file is the executable itself.
 */
export interface AppNotes {
  /** For the app, and for each file that it starts as a worker or a child: its place, and its bundle in the code tree. */
  entries: [place: string, bundle: string][];
  /** The folder of each carried package in the packages tree, by the id that the bundles use. */
  packages: Record<string, string>;
  /** Whether anything may start a worker or a child. Loading those modules costs start-up time. */
  startsOthers: boolean;
}

/** The package that a specifier names, such as `@scope/name` for `@scope/name/part`. */
export function packageNameOf(specifier: string): string | undefined {
  return /^(?:@[^/]+\/)?[^./][^/]*/.exec(specifier)?.[0];
}
