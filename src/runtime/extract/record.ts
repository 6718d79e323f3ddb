// What 'if-unmodified' remembers in a destination. Version 1 is this JSON, with both lists sorted by path:
//   { "version": 1,
//     "files": [{ "path": "a/b.txt", "box": "defaults", "mode": 420, "sha256": ["<hex>"] }],
//     "folders": [{ "path": "a", "box": "defaults" }] }

import { RECORD_NAME } from '../box/path.js';
import { nodeFs } from '../system/builtins.js';
import { temporaryPath } from '../system/temporary.js';
import { decodeText } from '../system/text.js';
import { writeAll } from '../system/write.js';
import { pathUnder } from './inventory.js';
import { look, swapIn } from './tree.js';
import type { Work } from './work.js';

const VERSION = 1;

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

/** Goes through a record's text beside a box's index, without parsing it. */
export interface RecordFollower {
  /** Whether the next file of the record is this one, as the box has it. The path is plain ASCII. */
  isNext(path: string, mode: number, sha256: string): boolean;
  /** Whether no file is left, and the box owns no folder but these. */
  hasOnly(folders: ReadonlySet<string>): boolean;
}

/** It knows only the text that `writeRecord` writes for one box. Any other gets a no, and is left to `readRecord`. */
export function followRecord(dir: string, box: string): RecordFollower {
  const path = pathUnder(dir, RECORD_NAME);
  let text = '';
  try {
    if (look(path)?.isFile()) text = nodeFs().readFileSync(path, 'utf8');
  } catch {
    // As good as missing.
  }
  const owner = `","box":${JSON.stringify(box)},"mode":`;
  let at = 0;
  let before = `{"version":${VERSION},"files":[`;
  function skips(expected: string): boolean {
    at += expected.length;
    return text.slice(at - expected.length, at) === expected;
  }
  return {
    isNext(file, mode, sha256) {
      const isNext = skips(`${before}\n{"path":"${file}${owner}${mode},"sha256":["${sha256}"]}`);
      before = ',';
      return isNext;
    },
    hasOnly(folders) {
      if (!skips('\n],')) return false;
      const recorded = (JSON.parse(`{${text.slice(at)}`) as { folders: RecordedFolder[] }).folders;
      return recorded.every((folder) => folder.box !== box || folders.has(folder.path));
    },
  };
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

export function* writeRecord(dir: string, record: ExtractionRecord): Work {
  const fs = nodeFs();
  const lines = (entries: Map<string, object>): string =>
    [...entries.keys()]
      .sort()
      .map((path) => `\n${JSON.stringify(entries.get(path))}`)
      .join(',');
  const text = `{"version":${VERSION},"files":[${lines(record.files)}\n],"folders":[${lines(record.folders)}\n]}\n`;
  const target = pathUnder(dir, RECORD_NAME);
  const temporary = temporaryPath(target);
  try {
    const fd = fs.openSync(temporary, 'wx', 0o644);
    try {
      writeAll(fd, Buffer.from(text));
    } finally {
      fs.closeSync(fd);
    }
    yield* swapIn(temporary, target, RECORD_NAME, []);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}
