/// <reference types="node" preserve="true" />
import type { Readable } from 'node:stream';

export type BoxSource = 'appended' | 'embedded' | 'disk' | 'memory';

export interface BoxStats {
  /** 0 for a folder. */
  size: number;
  /** Type and permission bits, as in `node:fs`. */
  mode: number;
  mtime: Date;
  mtimeMs: number;
  isFile(): boolean;
  isDirectory(): boolean;
}

export interface BoxDirent {
  name: string;
  isFile(): boolean;
  isDirectory(): boolean;
}

export type TextEncoding = BufferEncoding | { encoding: BufferEncoding };
export type NoEncoding = null | { encoding?: null };

export interface ReadStreamOptions {
  start?: number;
  /** The last byte to read, as in `node:fs`. */
  end?: number;
  encoding?: BufferEncoding;
}

/** A named, read-only tree of files. `Path` narrows the files that can be read, for a generated module. */
export interface Box<Path extends string = string> {
  readonly name: string;
  readonly source: BoxSource;
  readFileSync(path: Path, encoding?: NoEncoding): Buffer;
  readFileSync(path: Path, encoding: TextEncoding): string;
  readFile(path: Path, encoding?: NoEncoding): Promise<Buffer>;
  readFile(path: Path, encoding: TextEncoding): Promise<string>;
  createReadStream(path: Path, options?: ReadStreamOptions | BufferEncoding): Readable;
  existsSync(path: string): boolean;
  statSync(path: string): BoxStats;
  /** The sorted names in a folder. */
  readdirSync(path?: string, options?: { withFileTypes?: false }): string[];
  readdirSync(path: string, options: { withFileTypes: true }): BoxDirent[];
  /** Every file under `dir`, as sorted paths from the root of the box. */
  list(dir?: string): Path[];
  /** A folder as a box of its own. */
  sub(dir: string): Box;
}
