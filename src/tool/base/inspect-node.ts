// What a Node binary is, from its bytes: it may be for another platform, or be somebody's app, so it is not run.
import { posix } from 'node:path';
import { withOpenFile } from '../../runtime/payload/file.js';
import type { FileBytes } from '../../runtime/system/bytes.js';
import { quote } from '../../runtime/system/errors.js';
import { PT_INTERP, readSegments } from '../pack/formats/elf-segments.js';
import { FUSE } from '../pack/formats/sea-blob.js';
import { positionsOf } from '../pack/formats/search.js';
import { checkVersion, unsuitable } from './runtimes.js';

export interface NodeFacts {
  version: string;
  /** Where the digit after the fuse stands. */
  fuseAt: number;
}

/** The start of the address of a release's sources, which is in `process.release`. */
const RELEASE_PATH = '/download/release/v';

/** The place after each `text` in a file, with the first characters there. */
function whatFollows(text: string, file: FileBytes): { at: number; rest: string }[] {
  return positionsOf(text, file, { start: 0, end: file.size })
    .map((position) => position + text.length)
    .map((at) => ({ at, rest: file.readSync(at, 20).toString('latin1') }));
}

/** Refuses a binary that cannot take the loader. */
export function inspectNode(path: string): NodeFacts {
  const fuses = withOpenFile(path, (file) => whatFollows(`${FUSE}:`, file));
  if (fuses.some(({ rest }) => rest[0] === '1')) throw unsuitable(`${quote(path)} already has an app injected`);
  const releases = withOpenFile(path, (file) => whatFollows(RELEASE_PATH, file));
  const [version] = releases.flatMap(({ rest }) => /^\d+\.\d+\.\d+/.exec(rest) ?? []);
  if (version !== undefined) checkVersion(version);
  const [fuse, second] = fuses.filter(({ rest }) => rest[0] === '0');
  if (!fuse || second) {
    throw unsuitable(
      `${quote(path)} cannot take an app: it is a shared-library build of Node, a launcher, or no Node at all`,
    );
  }
  if (version === undefined) throw unsuitable(`${quote(path)} is not a release of Node`);
  return { version, fuseAt: fuse.at };
}

/** The file name of an ELF's dynamic linker, which tells glibc from musl. A static program has none. */
export function linkerOf(path: string): string | undefined {
  return withOpenFile(path, (file) => {
    const segment = readSegments(file)?.find(({ type }) => type === PT_INTERP);
    const text = segment && file.readSync(segment.offset, Math.min(segment.size, 4096)).toString('latin1');
    return text && posix.basename(text.replace(/\0.*/s, ''));
  });
}
