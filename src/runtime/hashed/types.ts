import type { Box } from '../box/types.js';

/** What a hashed name is made of. For `css/app.min.css`, `stem` is `app.min` and `extension` is `.css`. */
export interface NameParts {
  stem: string;
  hash: string;
  extension: string;
}

export interface HashedOptions {
  /** `'sha256'` unless given. A function gives bytes, or a string of letters, digits, `_` and `-`. */
  hash?: 'sha256' | 'crc32' | ((content: Buffer) => string | Uint8Array);
  /** How many characters of the hash to keep: 10 of SHA-256, and all of any other, unless given. */
  length?: number;
  /** Makes the hashed file name, which stays in the file's folder. */
  name?: (parts: NameParts) => string;
  /** Globs or extensions (`.css`) of the files that get a hashed name. All do, unless given. */
  include?: string | readonly string[];
  /** Globs or extensions of the files that get none. */
  ignore?: string | readonly string[];
  /** Names worked out before, by `manifest()` or `boxpack hash`. It stands in for all the other options. */
  manifest?: Readonly<Record<string, string>>;
}

/** A box in which each file can also be read under a name that holds its content hash. Listings give the own names. */
export interface HashedBox<Path extends string = string> extends Box {
  /** The hashed path of a file; for an ignored file, its own. */
  nameOf(path: Path): string;
  /** The path for which `nameOf` gives `name` now, or undefined, as for a stale hash. */
  originalOf(name: string): Path | undefined;
  /** The value for an `integrity` attribute, by a file's own path or its hashed one. */
  integrity(path: string): string;
  /** `nameOf` for every file. */
  manifest(): Record<Path, string>;
}
