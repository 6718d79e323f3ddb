// What 'if-unmodified' remembers in a destination. Version 1 is this JSON, with both lists sorted by path:
//   { "version": 1,
//     "files": [{ "path": "a/b.txt", "box": "defaults", "mode": 420, "sha256": ["<hex>"] }],
//     "folders": [{ "path": "a", "box": "defaults" }] }
// It may end in a key "settled", which says that it holds just what one packed box does. A writer that does not know
// the key drops it, and a reader that does not loses only time.

import { RECORD_NAME } from '../box/path.js';
import { nodeFs } from '../system/builtins.js';
import { look } from '../system/look.js';
import { temporaryPath } from '../system/temporary.js';
import { decodeText } from '../system/text.js';
import { flushFolder, writeAll } from '../system/write.js';
import { flushFile } from './file.js';
import { pathUnder } from './inventory.js';
import { swapIn } from './tree.js';
import type { Work } from './work.js';

const VERSION = 1;
const SETTLED = '\n],"settled":';
const LINE_START = '\n{"path":"';

export interface Settled {
  /** Stands for one folder of one payload. */
  readonly id: string;
  /** All of its folders, those that boxpack did not have to make too. */
  readonly folders: string[];
}

export interface RecordedFolder {
  readonly path: string;
  /** Only this box may remove it, so several boxes can share a destination. */
  readonly box: string;
}

export interface RecordedFile extends RecordedFolder {
  readonly mode: number;
  /** The content that boxpack wrote. While the file is being replaced, the old content and the new. */
  readonly sha256: readonly string[];
}

export interface ExtractionRecord {
  readonly files: Map<string, RecordedFile>;
  readonly folders: Map<string, RecordedFolder>;
}

function isFolder(value: Partial<RecordedFolder>): boolean {
  return typeof value.path === 'string' && typeof value.box === 'string';
}

function isFile(value: Partial<RecordedFile>): boolean {
  const { mode, sha256 } = value;
  return (
    isFolder(value) && Number.isInteger(mode) && Array.isArray(sha256) && sha256.every((hex) => typeof hex === 'string')
  );
}

function byPath<T extends RecordedFolder>(list: T[]): Map<string, T> {
  return new Map(list.map((each) => [each.path, each]));
}

/** A record that is missing, damaged or of another version claims nothing, which leaves every file the user's. */
export function readRecord(dir: string): ExtractionRecord {
  const path = pathUnder(dir, RECORD_NAME);
  try {
    const text = look(path)?.isFile() ? decodeText(nodeFs().readFileSync(path)) : '{}';
    const { version, files, folders } = JSON.parse(text);
    if (version === VERSION && files.every(isFile) && folders.every(isFolder)) {
      return { files: byPath<RecordedFile>(files), folders: byPath<RecordedFolder>(folders) };
    }
  } catch {
    // Unreadable, not JSON, or not of this shape.
  }
  return { files: new Map(), folders: new Map() };
}

/** The paths of the files and folders of a record, if it is marked as settled for `id`. Only its end is parsed. */
export function settledPaths(dir: string, id: string): { files: string[]; folders: string[] } | undefined {
  const path = pathUnder(dir, RECORD_NAME);
  const text = look(path)?.isFile() ? nodeFs().readFileSync(path, 'utf8') : '';
  const at = text.lastIndexOf(SETTLED);
  const settled = at < 0 ? undefined : (JSON.parse(text.slice(at + SETTLED.length, -2)) as Settled);
  if (settled?.id !== id) return undefined;
  const files: string[] = [];
  for (let line = text.indexOf('\n'); text.startsWith(LINE_START, line); line = text.indexOf('\n', line + 1)) {
    const name = text.slice(line + LINE_START.length, text.indexOf('","box":', line));
    files.push(name.includes('\\') ? (JSON.parse(`"${name}"`) as string) : name);
  }
  return { files, folders: settled.folders };
}

export function copyRecord(record: ExtractionRecord): ExtractionRecord {
  return { files: new Map(record.files), folders: new Map(record.folders) };
}

/** Entries are never changed, only replaced, so an equal one is the same object. */
export function isSameRecord(one: ExtractionRecord, other: ExtractionRecord): boolean {
  const isSame = (a: Map<string, object>, b: Map<string, object>): boolean =>
    a.size === b.size && [...a].every(([path, each]) => b.get(path) === each);
  return isSame(one.files, other.files) && isSame(one.folders, other.folders);
}

export function* writeRecord(
  dir: string,
  record: ExtractionRecord,
  { settled, flushes }: { settled?: Settled; flushes?: boolean },
): Work {
  const fs = nodeFs();
  const lines = (entries: Map<string, object>): string =>
    [...entries.keys()]
      .sort()
      .map((path) => `\n${JSON.stringify(entries.get(path))}`)
      .join(',');
  const end = settled ? SETTLED + JSON.stringify(settled) : '\n]';
  const text = `{"version":${VERSION},"files":[${lines(record.files)}\n],"folders":[${lines(record.folders)}${end}}\n`;
  const target = pathUnder(dir, RECORD_NAME);
  const temporary = temporaryPath(target);
  try {
    const fd = fs.openSync(temporary, 'wx', 0o644);
    try {
      writeAll(fd, Buffer.from(text));
      if (flushes) flushFile(fd);
    } finally {
      fs.closeSync(fd);
    }
    yield* swapIn(temporary, target, RECORD_NAME, []);
    if (flushes) flushFolder(dir);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}
