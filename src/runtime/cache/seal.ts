// A seal is the inode and ctime of everything in a tree, as they were when it was last found right. No program can set a
// ctime, so while both are the same the content is, and a warm start reads no file.
//
// It is in pages, so that the start of a large app can look at two of them: the first, and one of the others, each of
// which is spread evenly over the dependencies.
//
//   seal   4 the length of the head | the head, as JSON | the pages
//   page   8 the count of paths, a double | 16 for each: inode and ctime, as doubles | the paths, parted by NUL
import type { Stats } from 'node:fs';
import { bootId, bootTimeMs, isThisBoot } from '../system/boot.js';
import { nodeFs, nodePath } from '../system/builtins.js';
import { look } from '../system/look.js';
import { tryRemove } from '../system/remove.js';
import { renameOver, sleepSync, temporaryPath } from '../system/temporary.js';

export interface Stamp {
  readonly path: string;
  readonly ino: number;
  readonly ctimeMs: number;
}

export interface SealPlace {
  readonly root: string;
  readonly sealPath: string;
  /** Stands for the content. A seal with another id vouches for nothing. */
  readonly id: string;
}

/** Whether what was found at a path of the tree is as it was sealed. */
export type Vouches = (path: string, found: Stats | undefined) => boolean;

interface Head {
  id: string;
  /** On Windows, where junctions lead to absolute paths: a tree that has moved is looked at again. */
  root: string | undefined;
  /** The boot in which files were written and not flushed, if any was. After it, they have to be read once. */
  boot: string | undefined;
  /** Where each page starts, and where the last ends. */
  bounds: number[];
}

interface Page {
  paths: string[];
  /** Each path's inode and ctime. */
  numbers: Float64Array;
}

/** In place of an inode or a ctime: any will do. */
export const ANY = -1;
/** In place of an inode: nothing may be there. */
export const ABSENT = -2;

/** Longer than a tick of the usual disks. On a coarser one, the newest files are read once more at the next start. */
const LONGEST_WAIT_MS = 16;
/** A tree with no more dependencies' files and folders than this is always looked at whole. */
const MOST_UNSAMPLED = 2000;
const SAMPLE = 500;
/** By this long after a write, the system has flushed it. */
const FLUSHED_AFTER_MS = 60_000;
/** The folders that hold the top packages are not among these: their ctimes show a package that has come or gone. */
const IN_DEPENDENCY = /(?:^|\/)node_modules\/(?!(?:@[^/]*|\.pnpm|\.store)$)/;

export const stampOf = (path: string, found: Stats | undefined): Stamp => ({
  path,
  ino: found?.ino ?? 0,
  ctimeMs: found?.ctimeMs ?? 0,
});

/** A change within the clock tick in which the seal was written would not show, so that tick is not trusted. */
function matches({ numbers }: Page, at: number, found: Stats | undefined, writtenMs: number): boolean {
  const ino = numbers[2 * at];
  const ctimeMs = numbers[2 * at + 1] as number;
  if (!found) return ino === ABSENT;
  if (ino !== ANY && ino !== found.ino) return false;
  return ctimeMs === ANY || (ctimeMs === found.ctimeMs && ctimeMs < writtenMs);
}

function encodePage(stamps: readonly Stamp[]): Buffer {
  const numbers = Buffer.allocUnsafe(8 + 16 * stamps.length);
  numbers.writeDoubleLE(stamps.length);
  let at = 8;
  for (const { ino, ctimeMs } of stamps) at = numbers.writeDoubleLE(ctimeMs, numbers.writeDoubleLE(ino, at));
  return Buffer.concat([numbers, Buffer.from(stamps.map(({ path }) => path).join('\0'))]);
}

function decodePage(page: Buffer): Page {
  const count = page.readDoubleLE();
  const paths = page.toString('utf8', 8 + 16 * count).split('\0');
  if (paths.length !== count) throw new RangeError('The seal is damaged.');
  const numbers = new Float64Array(2 * count);
  page.copy(new Uint8Array(numbers.buffer), 0, 8);
  return { paths, numbers };
}

interface Opened {
  pageCount: number;
  writtenMs: number;
  page(number: number): Page;
}

/** What `use` makes of the seal. Undefined if that is missing, damaged, for other content or from before a power cut. */
function withSeal<T>({ root, sealPath, id }: SealPlace, use: (seal: Opened) => T): T | undefined {
  const fs = nodeFs();
  let fd: number | undefined;
  try {
    fd = fs.openSync(sealPath, 'r');
    const { size, ctimeMs } = fs.fstatSync(fd);
    function read(from: number, to: number): Buffer {
      const bytes = Buffer.allocUnsafe(to > size ? -1 : to - from);
      return bytes.subarray(0, fs.readSync(fd as number, bytes, 0, bytes.length, from));
    }
    const start = 4 + read(0, 4).readUInt32LE();
    const { bounds, ...head } = JSON.parse(read(4, start).toString()) as Head;
    if (head.id !== id || (head.root ?? root) !== root || (head.boot && !isThisBoot(head.boot))) return undefined;
    const page = (at: number): Page =>
      decodePage(read(start + (bounds[at] as number), start + (bounds[at + 1] as number)));
    return use({ pageCount: bounds.length - 1, writtenMs: ctimeMs, page });
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

export function readSeal(place: SealPlace): Vouches {
  const vouches = withSeal(place, ({ pageCount, writtenMs, page }): Vouches => {
    const places = new Map<string, [Page, number]>();
    for (const each of Array.from({ length: pageCount }, (_, number) => page(number))) {
      for (const [at, path] of each.paths.entries()) if (each.numbers[2 * at + 1] !== ANY) places.set(path, [each, at]);
    }
    return (path, found) => places.has(path) && matches(...(places.get(path) as [Page, number]), found, writtenMs);
  });
  return vouches ?? (() => false);
}

const doubtPath = (sealPath: string): string => `${sealPath}.doubt`;

/** A process that fails may have missed a file, so the next start looks at all of them. */
export function doubtOnFailure(sealPath: string): void {
  process.on('exit', (status) => {
    try {
      if (status !== 0) nodeFs().writeFileSync(doubtPath(sealPath), '');
    } catch {
      // Where nothing can be written, nothing could be mended either.
    }
  });
}

/** Whether nothing under the root has been touched since it was sealed. With `maySample`, as far as a sample shows. */
export function isIntact(place: SealPlace, maySample: boolean): boolean {
  const prefix = place.root + nodePath().sep;
  const isDoubted = nodeFs().existsSync(doubtPath(place.sealPath));
  const answer = withSeal(place, ({ pageCount, writtenMs, page }) => {
    function isRight(number: number): boolean {
      const each = page(number);
      return each.paths.every((path, at) =>
        matches(each, at, look(path === '' ? place.root : prefix + path), writtenMs),
      );
    }
    if (pageCount === 1 || !maySample || isDoubted)
      return Array.from({ length: pageCount }, (_, at) => at).every(isRight);
    return isRight(0) && isRight(1 + Math.floor(Math.random() * (pageCount - 1)));
  });
  if (answer && isDoubted) tryRemove(doubtPath(place.sealPath));
  return answer === true;
}

function pagesOf(stamps: readonly Stamp[]): (readonly Stamp[])[] {
  const [always, sampled]: [Stamp[], Stamp[]] = [[], []];
  for (const stamp of stamps) (IN_DEPENDENCY.test(stamp.path) ? sampled : always).push(stamp);
  if (sampled.length <= MOST_UNSAMPLED) return [stamps];
  const pages = Array.from({ length: Math.ceil(sampled.length / SAMPLE) }, (): Stamp[] => []);
  for (let at = 0; at < sampled.length; at++) pages[at % pages.length]?.push(sampled[at] as Stamp);
  return [always, ...pages];
}

/** Makes a seal younger than the files that it vouches for, once the clock has moved on and at the latest at the exit. */
function ageLater(path: string, newest: number): void {
  const fs = nodeFs();
  function touch(): void {
    process.off('exit', touch);
    try {
      for (let waited = 0; waited < LONGEST_WAIT_MS && fs.lstatSync(path).ctimeMs <= newest; waited++) {
        if (waited > 0) sleepSync(1);
        fs.lutimesSync(path, new Date(), new Date());
      }
    } catch {
      // The tree has been removed since.
    }
  }
  if (process.listenerCount('exit') < process.getMaxListeners() - 2) process.on('exit', touch);
  setTimeout(touch, LONGEST_WAIT_MS).unref();
}

/** Each folder comes before what it holds. */
export function writeSeal({ root, sealPath, id }: SealPlace, stamps: readonly Stamp[]): void {
  const fs = nodeFs();
  const newest = stamps.reduce((most, { ctimeMs }) => Math.max(most, ctimeMs), 0);
  const pages = pagesOf(stamps).map(encodePage);
  const bounds = [0];
  for (const page of pages) bounds.push((bounds.at(-1) as number) + page.length);
  const boot = newest < bootTimeMs() - FLUSHED_AFTER_MS ? undefined : bootId();
  const head = Buffer.from(
    `....${JSON.stringify({ id, root: process.platform === 'win32' ? root : undefined, boot, bounds } satisfies Head)}`,
  );
  head.writeUInt32LE(head.length - 4);
  const temporary = temporaryPath(sealPath);
  try {
    fs.writeFileSync(temporary, Buffer.concat([head, ...pages]), { flag: 'wx', mode: 0o644 });
    renameOver(temporary, sealPath);
    tryRemove(doubtPath(sealPath));
    if (fs.lstatSync(sealPath).ctimeMs <= newest) ageLater(sealPath, newest);
  } catch {
    // The files are right. Without a seal the next start only takes longer.
    tryRemove(temporary);
  }
}
