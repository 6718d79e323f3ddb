// What `build` stores in a payload for the loader, under the key `app` of its notes.

export const CODE_TREE = '.boxpack/code';
/** What a bundle carries, or the node_modules of a package with a home. */
export const PACKAGES_TREE = '.boxpack/packages';
/** A package's files. One without a home has its node_modules here too. */
export const PACKAGE_TREE = '.boxpack/package';

/** With a home: its links, and each node_modules but the top one, by their paths from the home. */
export const NESTED_TREE = '.boxpack/nested';
/** At the top of one of those trees, its links: a JSON list of `[path, target]`, both from that top. */
export const LINKS_FILE = '.boxpack-links.json';

/** In a home, the folder of boxpack's own files. */
export const HOME_MARK = '.boxpack-home';

/**
 * A source file's place is its path from the entry file's folder, with `/` between parts. The entry file's is `''`.
 * At run time that folder is the executable's, and the entry file is the executable itself.
 */
export interface BundleNotes {
  /** For the app, and for each file that it starts as a worker or a child: its place, and its bundle in the code tree. */
  entries: [place: string, bundle: string][];
  /** The folder of each carried package in the packages tree, by the id that the bundles use. */
  packages: Record<string, string>;
  /** The entry file's path in its package. */
  main: string;
  /** Whether anything may start a worker or a child. Loading those modules costs start-up time. */
  startsOthers: boolean;
}

/** A word of a command line: plain text, or text and then a path of the package, wherever that lies at the start. */
export type Word = string | { before: string; path: string; isUrl: boolean };

/** The variables that Node, its libraries or the system's loader read before any script runs. */
export const READ_AT_START = /^(?:NODE_(?!ENV$)|UV_|OPENSSL_|SSL_|LD_|DYLD_|LC_|LANG$|MALLOC_)/;

export interface Command {
  /** The path of the file that Node runs, in the package's tree. */
  entry: string;
  /** For Node. */
  flags: Word[];
  /** Whether `process.argv[1]` may be a link with the command's name, as it is under npm. */
  showsName?: boolean;
}

export interface PackageNotes extends Command {
  /** Tells one app's home from another's. */
  name: string;
  /** For a start by `bin`: each name that the executable answers to. Under any other, it runs `entry`. */
  commands?: Record<string, Command>;
  /** Whether `node` on PATH is this executable even where the machine has one. */
  ownNode?: boolean;
  /** For the app, before the user's own. */
  args: Word[];
  env: Record<string, string>;
  /** Whether it is started as `npm start` would. */
  isScript: boolean;
  /** From the working folder, or from `~`. Without one, the package lies in the cache. */
  home?: string;
  /** Whether its code may give up root, after which it must still be able to read its files. */
  dropsRoot?: boolean;
}

export type AppNotes = BundleNotes | { package: PackageNotes };

/** The package that a specifier names, such as `@scope/name` for `@scope/name/part`. */
export function packageNameOf(specifier: string): string | undefined {
  return /^(?:@[^/]+\/)?[^./][^/]*/.exec(specifier)?.[0];
}
