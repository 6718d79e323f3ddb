/// <reference types="node" preserve="true" />
import type { Readable } from 'node:stream';

export type BoxSource = 'appended' | 'embedded' | 'disk' | 'memory';

/** A box holds only files and folders, so the other five are always false. */
export interface BoxKind {
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
  isBlockDevice(): boolean;
  isCharacterDevice(): boolean;
  isFIFO(): boolean;
  isSocket(): boolean;
}

export interface BoxStats extends BoxKind {
  /** 0 for a folder. */
  size: number;
  /** Type and permission bits, as in `node:fs`. */
  mode: number;
  mtime: Date;
  mtimeMs: number;
}

export interface BoxDirent extends BoxKind {
  name: string;
  /** The box path of the folder that holds it. */
  parentPath: string;
}

interface Reading {
  /** Ends a read that does not block. */
  signal?: AbortSignal | undefined;
  flag?: 'r';
}

export type TextEncoding = BufferEncoding | (Reading & { encoding: BufferEncoding });
export type NoEncoding = null | (Reading & { encoding?: null });
export type ReadCallback<Content> = (error: NodeJS.ErrnoException | null, content: Content) => void;

export interface ReadStreamOptions {
  start?: number;
  /** The last byte to read, as in `node:fs`. */
  end?: number;
  encoding?: BufferEncoding | null;
  /** The size of each chunk. Without it, a chunk has up to 1 MiB. */
  highWaterMark?: number;
  signal?: AbortSignal | undefined;
}

export interface BoxReadStream extends Readable {
  bytesRead: number;
  close(callback?: (error?: Error | null) => void): void;
}

export interface StatOptions {
  throwIfNoEntry?: boolean;
  bigint?: false;
}

export interface ReaddirOptions {
  withFileTypes?: boolean;
  recursive?: boolean;
  encoding?: 'utf8' | 'utf-8' | null;
}

/** A named, read-only tree of files. `Path` narrows the files that can be read, for a generated module. */
export interface Box<Path extends string = string> {
  readonly name: string;
  readonly source: BoxSource;
  readFileSync(path: Path, encoding?: NoEncoding): Buffer;
  readFileSync(path: Path, encoding: TextEncoding): string;
  readFile(path: Path, callback: ReadCallback<Buffer>): void;
  readFile(path: Path, encoding: NoEncoding | undefined, callback: ReadCallback<Buffer>): void;
  readFile(path: Path, encoding: TextEncoding, callback: ReadCallback<string>): void;
  readFile(path: Path, encoding?: NoEncoding): Promise<Buffer>;
  readFile(path: Path, encoding: TextEncoding): Promise<string>;
  createReadStream(path: Path, options?: ReadStreamOptions | BufferEncoding | null): BoxReadStream;
  existsSync(path: string): boolean;
  statSync(path: string, options: (StatOptions & { throwIfNoEntry?: true }) | null | undefined): BoxStats;
  statSync(path: string, options: StatOptions): BoxStats | undefined;
  statSync(path: string): BoxStats;
  /** The sorted names in a folder. With `recursive`, the paths from it of all files and folders below it. */
  readdirSync(
    path?: string,
    options?: (ReaddirOptions & { withFileTypes?: false }) | 'utf8' | 'utf-8' | null,
  ): string[];
  readdirSync(path: string, options: ReaddirOptions & { withFileTypes: true }): BoxDirent[];
  /** Every file under `dir`, as sorted paths from the root of the box. */
  list(dir?: string): Path[];
  /** A folder as a box of its own. */
  sub(dir: string): Box;
}
