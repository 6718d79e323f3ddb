// The members of a zip file. Each is inflated, and checked against its CRC, when it is read.
import { isUtf8 } from 'node:buffer';
import { crc32, inflateRawSync } from 'node:zlib';
import yauzl, { type Entry, type ZipFile } from 'yauzl';
import { type Bytes, memoryBytes } from '../../runtime/system/bytes.js';
import { codeOf, messageOf, printable, quote } from '../../runtime/system/errors.js';
import { gunzipEach, slices, spool } from './spool.js';
import { archiveError, type Member } from './tree.js';
import { zipSize } from './zip-end.js';

/** A larger member goes through a temporary file. */
const LARGEST_IN_MEMORY = 8 << 20;
const LONGEST_LINK = 4096;
const UTF8_FLAG = 0x800;
const GZIP_HEAD = Buffer.from('1f8b08000000000000ff', 'hex');
/** Unix and macOS, whose tools put a mode in the attributes. */
const HOSTS_WITH_MODES = [3, 19];

/** yauzl calls back as soon as its reader does, so with this one it is synchronous, as findBox needs. */
class SyncReader extends yauzl.RandomAccessReader {
  readonly #bytes: Bytes;

  constructor(bytes: Bytes) {
    super();
    this.#bytes = bytes;
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null, count?: number) => void,
  ): void {
    done(null, this.#bytes.readSync(position, length).copy(buffer, offset));
  }
}

function resultOf<T>(start: (done: (error: Error | null, value: T) => void) => void): T {
  let outcome: { error: Error | null; value: T } | undefined;
  start((error, value) => {
    outcome = { error, value };
  });
  if (!outcome || outcome.error) throw outcome?.error ?? new Error('yauzl did not answer synchronously');
  return outcome.value;
}

/** macOS and Linux write UTF-8 without saying so. Any other name that is not marked is in Windows' code page 437. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry): string {
  const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? UTF8_FLAG : 0);
  return yauzl.getFileNameLowLevel(flags, fileNameRaw, extraFields, false);
}

function* asGzip(deflated: Iterable<Buffer>, entry: Entry): Iterable<Buffer> {
  const tail = Buffer.alloc(8);
  tail.writeUInt32LE(entry.crc32, 0);
  tail.writeUInt32LE(entry.uncompressedSize % 2 ** 32, 4);
  yield GZIP_HEAD;
  yield* deflated;
  yield tail;
}

function inflated(file: Bytes, zip: ZipFile, entry: Entry): Bytes {
  const { compressedSize, uncompressedSize } = entry;
  const { fileDataStart: start } = resultOf<{ fileDataStart: number }>((done) =>
    zip.readLocalFileHeader(entry, { minimal: true }, done),
  );
  let [size, crc] = [0, 0];
  function counted(chunk: Buffer): Buffer {
    [size, crc] = [size + chunk.length, crc32(chunk, crc)];
    if (size > uncompressedSize) throw new Error('it is longer than its header says');
    return chunk;
  }
  let content: Bytes;
  if (Math.max(compressedSize, uncompressedSize) <= LARGEST_IN_MEMORY) {
    const stored = file.readSync(start, compressedSize);
    const isDeflated = entry.isCompressed() && compressedSize > 0;
    const plain = isDeflated ? inflateRawSync(stored, { maxOutputLength: uncompressedSize + 1 }) : stored;
    content = memoryBytes(counted(plain), file.label);
  } else {
    const stored = slices(file, start, start + compressedSize);
    content = spool(file.label, (write) => {
      if (entry.isCompressed()) gunzipEach(asGzip(stored, entry), (chunk) => write(counted(chunk)));
      else for (const chunk of stored) write(counted(chunk));
    });
  }
  if (size !== uncompressedSize || crc !== entry.crc32) throw new Error('its checksum is wrong');
  return content;
}

function memberOf(file: Bytes, zip: ZipFile, entry: Entry): Member {
  const name = nameOf(entry);
  const size = entry.uncompressedSize;
  const unix = HOSTS_WITH_MODES.includes(entry.versionMadeBy >> 8) ? entry.externalFileAttributes >>> 16 : 0;
  const type = unix & 0o170000;
  const hasFolderAttribute = type === 0o040000 || (entry.externalFileAttributes & 0x10) !== 0;
  const isFolder = name.endsWith('/') || (hasFolderAttribute && size === 0);
  // A DOS time has no zone. Taken as UTC, it gives the same box everywhere.
  const mtimeMs = entry.getLastModDate({ timezone: 'UTC' }).getTime() || 0;
  const common = { name, mtimeMs, mode: unix & 0o777 || (isFolder ? 0o755 : 0o644) };
  let spooled: Bytes | undefined;

  function open(): { bytes: Bytes; offset: number } {
    if (entry.isEncrypted())
      throw archiveError(file.label, `has ${quote(name)} encrypted`, 'Zip it without a password');
    if (!entry.canDecodeFileData()) {
      const what = `has ${quote(name)} compressed by method ${entry.compressionMethod}`;
      throw archiveError(file.label, what, 'Make the archive again with deflate');
    }
    try {
      const bytes = spooled ?? inflated(file, zip, entry);
      if (size > LARGEST_IN_MEMORY) spooled = bytes;
      return { bytes, offset: 0 };
    } catch (error) {
      if (/^E[A-Z]+$/.test(codeOf(error) ?? '')) throw error;
      throw archiveError(file.label, `is damaged at ${quote(name)}: ${printable(messageOf(error))}`);
    }
  }

  if (isFolder) return { ...common, kind: 'folder' };
  if (type !== 0o120000) return { ...common, kind: 'file', size, open };
  return { ...common, kind: 'link', target: open().bytes.readSync(0, LONGEST_LINK).toString() };
}

export function* zipMembers(file: Bytes): Iterable<Member> {
  const options = { lazyEntries: true, autoClose: false, decodeStrings: false };
  const zip = resultOf<ZipFile>((done) =>
    yauzl.fromRandomAccessReader(new SyncReader(file), zipSize(file), options, done),
  );
  for (let left = zip.entryCount; left > 0; left--) {
    const entry = resultOf<Entry>((done) => {
      zip
        .removeAllListeners()
        .on('error', done)
        .on('entry', (found: Entry) => done(null, found));
      zip.readEntry();
    });
    yield memberOf(file, zip, entry);
  }
}
