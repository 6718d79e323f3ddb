// Inflated content waits in a temporary file, so that it can be read in any order and memory stays flat.
import { closeSync, openSync, unlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Header, Parser } from 'tar';
import { type Bytes, fileBytes } from '../../runtime/system/bytes.js';
import { boxError, codeOf, messageOf, printable, quote } from '../../runtime/system/errors.js';
import { temporaryPath } from '../../runtime/system/temporary.js';
import { writeAll } from '../../runtime/system/write.js';

/** Deflate packs up to 1,032 bytes in one, and all that a slice gives is in memory at once. */
const SLICE = 16 << 10;

/** A box has no `close`, so its files are closed when nothing refers to them. */
const unused = new FinalizationRegistry<number>(closeSync);

export function bytesUntilUnused(fd: number, label: string): Bytes {
  const bytes = fileBytes(fd, label);
  unused.register(bytes, fd);
  return bytes;
}

export function* slices(bytes: Bytes, start: number, end: number): Iterable<Buffer> {
  for (let at = start; at < end; at += SLICE) yield bytes.readSync(at, Math.min(SLICE, end - at));
}

/** What `fill` writes. The file loses its name at once, so that no end of the process leaves it behind. */
export function spool(label: string, fill: (write: (chunk: Buffer) => void) => void): Bytes {
  let fd: number | undefined;
  try {
    const path = temporaryPath(join(tmpdir(), 'archive'));
    fd = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
    fill((chunk) => writeAll(fd as number, chunk));
    return bytesUntilUnused(fd, label);
  } catch (error) {
    if (fd !== undefined) closeSync(fd);
    if (!/^(?:open|write)$/.test((error as NodeJS.ErrnoException).syscall ?? '')) throw error;
    throw boxError(
      codeOf(error) ?? 'EIO',
      `Cannot unpack ${quote(label)} in ${quote(tmpdir())}: ${printable(messageOf(error))}. Make room there, or set TMPDIR (TEMP on Windows) to another folder.`,
      error,
    );
  }
}

/**
 * Inflates gzip piece by piece and synchronously, as findBox needs. node:zlib has no call for that, but tar's parser
 * does it: so the input is put to it as the content of a tar entry that never ends.
 */
export function gunzipEach(input: Iterable<Buffer>, write: (chunk: Buffer) => void): void {
  const header = Buffer.alloc(512);
  new Header({ path: 'content', type: 'File', size: 2 ** 50 }).encode(header);
  let failure: unknown;
  const parser = new Parser({ maxDecompressionRatio: Infinity });
  parser.on('error', (error) => {
    failure ??= error;
  });
  parser.on('entry', (entry) =>
    entry.on('data', (chunk: Buffer) => {
      try {
        if (!failure) write(chunk);
      } catch (error) {
        failure = error;
      }
    }),
  );
  parser.write(gzipSync(header));
  for (const chunk of input) {
    parser.write(chunk);
    if (failure) throw failure;
  }
  parser.end();
  if (failure) throw failure;
}
