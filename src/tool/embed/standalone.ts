// The reader that a standalone module carries. It follows the layouts in payload/trailer.ts, lookup.ts and table.ts,
// and the path grammar of box/path.ts. What stands between « and » is written only to TypeScript.

export const STANDALONE_TYPES = `interface Kind {
  isFile(): boolean;
  isDirectory(): boolean;
  isSymbolicLink(): boolean;
  isBlockDevice(): boolean;
  isCharacterDevice(): boolean;
  isFIFO(): boolean;
  isSocket(): boolean;
}

type Stats = Kind & { size: number; mode: number; mtime: Date; mtimeMs: number };
type TextEncoding = BufferEncoding | { encoding: BufferEncoding; signal?: AbortSignal };
type NoEncoding = null | { encoding?: null; signal?: AbortSignal };
type Callback<Content> = (error: Error | null, content: Content) => void;
type ReaddirOptions = { withFileTypes?: boolean; recursive?: boolean; encoding?: 'utf8' | null };

/** A named, read-only tree of files. */
interface Box<Path extends string> {
  readonly name: string;
  readonly source: 'embedded';
  readFileSync(path: Path, encoding?: NoEncoding): Buffer;
  readFileSync(path: Path, encoding: TextEncoding): string;
  readFile(path: Path, callback: Callback<Buffer>): void;
  readFile(path: Path, encoding: NoEncoding, callback: Callback<Buffer>): void;
  readFile(path: Path, encoding: TextEncoding, callback: Callback<string>): void;
  readFile(path: Path, encoding?: NoEncoding): Promise<Buffer>;
  readFile(path: Path, encoding: TextEncoding): Promise<string>;
  existsSync(path: string): boolean;
  statSync(path: string, options: { throwIfNoEntry?: boolean }): Stats | undefined;
  statSync(path: string): Stats;
  readdirSync(path?: string, options?: (ReaddirOptions & { withFileTypes?: false }) | 'utf8' | null): string[];
  readdirSync(path: string, options: ReaddirOptions & { withFileTypes: true }): (Kind & { name: string; parentPath: string })[];
  list(dir?: string): Path[];
}
`;

const READER = String.raw`function openBox«<Path extends string>»(name«: string», data«: () => string[]»)«: Box<Path>» {
  const CHUNK = 1 << 20;
  const REASONS = {
    ENOENT: 'no such file or folder',
    EISDIR: 'a folder, not a file',
    ENOTDIR: 'not a folder',
    EINVAL: 'not a path inside the box',
  };
  let payload«: Buffer» = Buffer.alloc(0);
  let index«: Map<string, Buffer> | undefined»;
  let last«: { offset: number; block: Buffer } | undefined»;

  function quote(text«: string»)«: string» {
    const escape = (char«: string») => '\\u' + char.charCodeAt(0).toString(16).padStart(4, '0');
    return "'" + String(text).replace(/[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g, escape) + "'";
  }

  function pathError(code«: keyof typeof REASONS», path«: string»)«: Error» {
    const message = code + ': ' + REASONS[code] + ': ' + quote(path) + ' in box ' + quote(name);
    return Object.assign(new Error(message), { code, box: name, path });
  }

  function unsupported(option«: string», value«: unknown»)«: Error» {
    const message = 'A box does not support ' + option + ': ' + quote(String(value)) + '. Leave it out.';
    return Object.assign(new Error(message), { code: 'EINVAL' });
  }

  function verified(what«: string», sha256«: Buffer», read«: () => Buffer»)«: Buffer» {
    const hash = process.getBuiltinModule('node:crypto').createHash('sha256');
    try {
      const bytes = read();
      if (hash.update(bytes).digest().equals(sha256)) return bytes;
    } catch {
      // What cannot be inflated is damaged too.
    }
    const message = what + ' in box ' + quote(name) + ' does not match its hash. Run boxpack embed again.';
    throw Object.assign(new Error(message), { code: 'ERR_PAYLOAD_DAMAGED' });
  }

  /** The block that a piece names by its offset, stored length and plain length. Small files share one. */
  function blockOf(piece«: Buffer»)«: Buffer» {
    const offset = piece.readUIntLE(0, 6);
    if (last?.offset === offset) return last.block;
    const stored = payload.subarray(offset, offset + piece.readUInt32LE(6));
    const maxOutputLength = piece.readUInt32LE(10);
    if (stored.length === maxOutputLength) return stored;
    last = { offset, block: process.getBuiltinModule('node:zlib').inflateRawSync(stored, { maxOutputLength }) };
    return last.block;
  }

  function recordsOf(table«: Buffer»)«: Buffer[]» {
    return Array.from({ length: table.readUInt32LE(0) }, (_, slot) =>
      table.subarray(table.readUInt32LE(4 * slot + 4), table.readUInt32LE(4 * slot + 8)),
    );
  }

  const keyEnd = (record«: Buffer») => 56 + record.readUInt16LE(54);
  const isFile = (record«: Buffer») => record[0] === 1;
  const never = () => false;
  const otherKinds = { isSymbolicLink: never, isBlockDevice: never, isCharacterDevice: never, isFIFO: never, isSocket: never };
  const kindOf = (record«: Buffer») => ({ isFile: () => isFile(record), isDirectory: () => !isFile(record), ...otherKinds });

  /** The record of each file and folder, by path. */
  function records()«: Map<string, Buffer>» {
    if (index) return index;
    payload = Buffer.concat(data().map((line) => Buffer.from(line, 'base64')));
    const trailer = Buffer.from(payload.subarray(-277, -21).toString(), 'base64');
    const root = verified('The index', trailer.subarray(22, 54), () => blockOf(trailer.subarray(8)));
    const found = new Map«<string, Buffer>»();
    for (const page of recordsOf(root.subarray(4 + root.readUInt32LE(0)))) {
      const piece = page.subarray(keyEnd(page));
      for (const record of recordsOf(verified('The index', piece.subarray(18, 50), () => blockOf(piece)))) {
        found.set(record.toString('utf8', record.indexOf(0, 56) + 1, keyEnd(record)).replace(/\/$/, ''), record);
      }
    }
    index = found;
    return found;
  }

  /** The normal form of a path and its record, or the code of its error. */
  function look(path«: string»)«: [string, Buffer] | keyof typeof REASONS» {
    if (typeof path !== 'string' || path.includes('\0') || Buffer.from(path).toString() !== path) return 'EINVAL';
    const parts«: string[]» = [];
    for (const part of path.normalize('NFC').split(/[\\/]/)) {
      if (part === '..' && parts.pop() === undefined) return 'EINVAL';
      if (part !== '..' && part !== '.' && part !== '') parts.push(part);
    }
    const record = records().get(parts.join('/'));
    if (record) return isFile(record) && /[\\/]$/.test(path) ? 'ENOTDIR' : [parts.join('/'), record];
    for (let depth = 1; ; depth++) {
      const above = records().get(parts.slice(0, depth).join('/'));
      if (!above || isFile(above)) return above ? 'ENOTDIR' : 'ENOENT';
    }
  }

  function resolve(path«: string»)«: [string, Buffer]» {
    const found = look(path);
    if (typeof found === 'string') throw pathError(found, path);
    return found;
  }

  /** All that is below a folder, sorted, with the length of the folder's part of each path. */
  function below(dir«: string»)«: [paths: string[], skip: number]» {
    const [normal, record] = resolve(dir);
    if (isFile(record)) throw pathError('ENOTDIR', dir);
    const prefix = normal && normal + '/';
    return [Array.from(records().keys()).filter((path) => path && path.startsWith(prefix)).sort(), prefix.length];
  }

  function readFileSync(path«: string», option«?: TextEncoding | NoEncoding»)«: Buffer | string» {
    const record = resolve(path)[1];
    if (!isFile(record)) throw pathError('EISDIR', path);
    const { flag } = Object(option);
    if (/[aw]/.test(flag ?? '')) throw unsupported('flag', flag);
    const content = Buffer.alloc(record.readUIntLE(12, 6));
    for (let at = 0; at < content.length; at += CHUNK) {
      const piece = record.subarray(keyEnd(record) + (at / CHUNK) * 50);
      const start = piece.readUInt32LE(14);
      const end = start + Math.min(CHUNK, content.length - at);
      const sha256 = content.length > CHUNK ? piece.subarray(18, 50) : record.subarray(22, 54);
      content.set(verified(quote(path), sha256, () => blockOf(piece).subarray(start, end)), at);
    }
    const encoding = typeof option === 'string' ? option : option?.encoding;
    return encoding ? content.toString(encoding) : content;
  }

  async function readLater(path«: string», option«?: TextEncoding | NoEncoding»)«: Promise<Buffer | string>» {
    const { signal } = Object(option);
    // The caller may abort right after the call.
    if (signal) await undefined;
    if (!signal?.aborted) return readFileSync(path, option);
    throw Object.assign(new Error('The operation was aborted'), { name: 'AbortError', code: 'ABORT_ERR', cause: signal.reason });
  }

  function readFile(path«: string», option«?: TextEncoding | NoEncoding | Callback<Buffer>», callback«?: unknown»)«: unknown» {
    if (typeof option === 'function') return readFile(path, null, option);
    const reading = readLater(path, option);
    if (typeof callback !== 'function') return reading;
    reading.then((content) => process.nextTick(callback, null, content), (error) => process.nextTick(callback, error));
    return undefined;
  }

  const recordAt = (path«: string») => records().get(path)« as Buffer»;
  const box = {
    name,
    source: 'embedded',
    readFileSync,
    readFile,
    existsSync: (path«: string») => typeof look(path) !== 'string',
    statSync(path«: string», options«?: { throwIfNoEntry?: boolean; bigint?: boolean }») {
      if (options?.bigint) throw unsupported('bigint', true);
      const found = look(path);
      if (options?.throwIfNoEntry === false && (found === 'ENOENT' || found === 'ENOTDIR')) return undefined;
      const record = resolve(path)[1];
      const mode = (isFile(record) ? 0o100000 : 0o040000) | (record.readUInt16LE(2) & 0o777);
      const mtimeMs = record.readDoubleLE(4);
      return { size: record.readUIntLE(12, 6), mode, mtime: new Date(mtimeMs), mtimeMs, ...kindOf(record) };
    },
    readdirSync(dir = '', options«?: ReaddirOptions | string | null») {
      const [paths, skip] = below(dir);
      const { encoding, recursive, withFileTypes } = Object(typeof options === 'string' ? { encoding: options } : options);
      if (encoding && !/^utf-?8$/i.test(encoding)) throw unsupported('encoding', encoding);
      const found = recursive ? paths : paths.filter((path) => !path.includes('/', skip));
      if (!withFileTypes) return found.map((path) => path.slice(skip));
      return found.map((path) => {
        const slash = path.lastIndexOf('/');
        return { name: path.slice(slash + 1), parentPath: slash < skip ? dir : path.slice(0, slash), ...kindOf(recordAt(path)) };
      });
    },
    list: (dir = '') => below(dir)[0].filter((path) => isFile(recordAt(path))),
  };
  return box« as unknown as Box<Path>»;
}
`;

/** The source of `openBox(name, data)`. */
export function standaloneReader(withTypes: boolean): string {
  return READER.replace(/«(.*?)»/g, withTypes ? '$1' : '');
}
