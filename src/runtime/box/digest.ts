// The SHA-256 of a file that is asked for again and again. A file on disk is read again only when it may have changed.
import { nodeCrypto, nodeFs } from '../system/builtins.js';
import { createLru, type Lru } from '../system/lru.js';
import { sha256Of } from './content.js';
import type { FileEntry } from './entry.js';

const REMEMBERED_FILES = 50_000;

let remembered: Lru<string, string> | undefined;
let underWay: Map<string, Promise<string>> | undefined;

/**
 * A key for this version of a file on disk. Tools put an mtime back, but nothing can put a ctime back.
 * There is no key until the file system's clock has moved on, as one more write could still get the same ctime.
 */
function versionOf(file: FileEntry): string | undefined {
  if (!file.disk) return undefined;
  const { ino, ctimeMs } = nodeFs().statSync(file.disk.realPath);
  const tickMs = ctimeMs % 1000 === 0 ? 2000 : 50;
  if (Math.abs(Date.now() - ctimeMs) < tickMs) return undefined;
  return `${ino} ${ctimeMs} ${file.mtimeMs} ${file.size} ${file.disk.realPath}`;
}

function recall(version: string | undefined): string | undefined {
  return version === undefined ? undefined : remembered?.get(version);
}

function remember(version: string | undefined, digest: string): string {
  remembered ??= createLru(REMEMBERED_FILES);
  if (version !== undefined) remembered.set(version, digest, 1);
  return digest;
}

async function hashChunks(file: FileEntry): Promise<string> {
  const hash = nodeCrypto().createHash('sha256');
  for await (const chunk of file.chunks(0, file.size)) hash.update(chunk);
  return hash.digest('hex');
}

/** A file's SHA-256, in hex. */
export function digestOfSync(file: FileEntry): string {
  const known = file.sha256;
  if (known) return known.toString('hex');
  const version = versionOf(file);
  return recall(version) ?? remember(version, sha256Of(file).toString('hex'));
}

/** As `digestOfSync`, but a file that must be read is read without blocking, and once for all who wait. */
export function digestOf(file: FileEntry): string | Promise<string> {
  const known = file.sha256;
  if (known) return known.toString('hex');
  const version = versionOf(file);
  if (version === undefined) return hashChunks(file);
  const ready = recall(version) ?? underWay?.get(version);
  if (ready) return ready;
  const reading = hashChunks(file)
    .then((digest) => remember(version, digest))
    .finally(() => underWay?.delete(version));
  underWay ??= new Map();
  underWay.set(version, reading);
  return reading;
}
