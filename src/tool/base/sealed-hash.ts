// The SHA-256 of a large file, read once. A seal in the build cache keeps it with the file's inode and ctime. No program
// can set a ctime, so while both are the same the content is.
import { type BigIntStats, fstatSync, lstatSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { sha256 } from '../../runtime/box/content.js';
import { cacheDir } from '../../runtime/cache/cache.js';
import { withOpenFile } from '../../runtime/payload/file.js';
import { hashRange } from '../../runtime/system/hash-range.js';
import { renameOver, temporaryPath } from '../../runtime/system/temporary.js';

const SECOND = 1_000_000_000n;
/** Longer than a tick of the clock that stamps files, on Linux and on Windows. */
const TICK_MS = 20;

function sealPath(path: string): string {
  return join(cacheDir('build'), `seal-${sha256(resolve(path)).toString('hex', 0, 16)}`);
}

function stampOf({ dev, ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return [dev, ino, size, mtimeNs, ctimeNs].join(':');
}

/** A change within the tick of the last one would leave the same ctime. Some file systems tick every 1 or 2 seconds. */
function tickEnd({ ctimeNs }: BigIntStats): bigint {
  return ctimeNs % SECOND === 0n ? ctimeNs + 2n * SECOND : ctimeNs;
}

function readSeal(seal: string, stats: BigIntStats): string | undefined {
  try {
    if (lstatSync(seal, { bigint: true }).ctimeNs <= tickEnd(stats)) return undefined;
    const [, stamp, hash] = /^(\S+) ([\da-f]{64})$/.exec(readFileSync(seal, 'latin1')) ?? [];
    return stamp === stampOf(stats) ? hash : undefined;
  } catch {
    return undefined;
  }
}

function writeSeal(seal: string, stats: BigIntStats, hash: string): void {
  const temporary = temporaryPath(seal);
  try {
    writeFileSync(temporary, `${stampOf(stats)} ${hash}`, { flag: 'wx', mode: 0o600 });
    renameOver(temporary, seal);
  } catch {
    // The hash is right. Without a seal the next build only takes longer.
    rmSync(temporary, { force: true });
  }
}

/** In hex. */
export function sealedHash(path: string): string {
  const seal = sealPath(path);
  return withOpenFile(path, (file) => {
    // Taken before the reading, so that a change during it breaks the seal.
    const stats = fstatSync(file.fd, { bigint: true });
    const known = readSeal(seal, stats);
    if (known) return known;
    const hash = hashRange(file.fd, 0, Number(stats.size)).toString('hex');
    writeSeal(seal, stats, hash);
    return hash;
  });
}

/** Seals a file that this process has just hashed and put in place. */
export async function sealNew(path: string, hash: string): Promise<void> {
  const stats = statSync(path, { bigint: true });
  await setTimeout(TICK_MS);
  writeSeal(sealPath(path), stats, hash);
}

export function removeWithSeal(path: string): void {
  for (const each of [path, sealPath(path)]) rmSync(each, { force: true });
}
