// Large files in the build cache. A file's name ends in its SHA-256, and it is renamed into place whole, so builds that
// run at once or are killed need no lock, and a file that has changed is never used.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { cacheDir } from '../../runtime/cache/cache.js';
import { withOpenFile } from '../../runtime/payload/file.js';
import { hashRange } from '../../runtime/system/hash-range.js';
import { clearLeftovers, renameOver } from '../../runtime/system/temporary.js';
import { withWorkFolder } from '../pack/work-folder.js';
import { removeWithSeal, sealedHash, sealNew } from './sealed-hash.js';

export interface CachedFile {
  path: string;
  /** What was stored beside the key. */
  label: string;
  sha256: string;
}

function hashFile(path: string): string {
  return withOpenFile(path, (file) => hashRange(file.fd, 0, file.size).toString('hex'));
}

/** The files under a key, unchecked. */
export function listCached(key: string): CachedFile[] {
  const dir = cacheDir('build');
  return readdirSync(dir).flatMap((name) => {
    const [own, label = '', sha256 = ''] = name.replace(/\.exe$/, '').split('_');
    return own === key ? [{ path: join(dir, name), label, sha256 }] : [];
  });
}

export function findCached(key: string, label?: string): CachedFile | undefined {
  for (const file of listCached(key)) {
    if (label !== undefined && file.label !== label) continue;
    if (sealedHash(file.path) === file.sha256) return file;
    removeWithSeal(file.path);
  }
  return undefined;
}

/** Stores the file that `make` leaves in an empty folder, and gives the path of. */
export async function storeCached(
  key: string,
  label: string,
  make: (work: string) => Promise<string>,
): Promise<CachedFile> {
  const dir = cacheDir('build');
  clearLeftovers(dir);
  return withWorkFolder(dir, async (work) => {
    const made = await make(work);
    const sha256 = hashFile(made);
    const path = join(dir, `${key}_${label}_${sha256}${process.platform === 'win32' ? '.exe' : ''}`);
    renameOver(made, path);
    await sealNew(path, sha256);
    return { path, label, sha256 };
  });
}
