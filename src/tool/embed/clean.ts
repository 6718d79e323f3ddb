import { type Dirent, readdirSync, type Stats } from 'node:fs';
import { join, resolve } from 'node:path';
import { cacheDir, readableCachePlaces } from '../../runtime/cache/cache.js';
import { removeDeadLinks, removeTreeIfUnused, unusedTrees } from '../../runtime/cache/usage.js';
import { boxError, codeOf, quote } from '../../runtime/system/errors.js';
import { statIfPresent } from '../../runtime/system/paths.js';
import { removeTree } from '../../runtime/system/remove.js';
import { isIntact, MODULE_ENDING, readMarked } from './stamp.js';

/** What lies in these is not the project's to remove. */
const FOREIGN_FOLDERS = ['node_modules', '.git'];

/** The generated files at or under these paths, exactly as boxpack wrote them. No link under them is followed. */
export function findGenerated(paths: readonly string[]): { files: string[]; warnings: string[] } {
  const files = new Set<string>();
  const warnings = new Set<string>();

  function visit(path: string, kind: Dirent | Stats): void {
    try {
      for (const child of kind.isDirectory() ? readdirSync(path, { withFileTypes: true }) : []) {
        if (!FOREIGN_FOLDERS.includes(child.name)) visit(join(path, child.name), child);
      }
      const text = kind.isFile() && MODULE_ENDING.test(path) ? readMarked(path) : undefined;
      if (text === undefined) return;
      if (isIntact(text)) files.add(path);
      else warnings.add(`${quote(path)} began as a generated module, but has been edited or compiled, and was kept.`);
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).syscall) throw error;
      warnings.add(`${quote(path)} cannot be read (${codeOf(error)}), and was passed over.`);
    }
  }

  for (const path of paths) {
    const stats = statIfPresent(path);
    if (!stats) throw boxError('ENOENT', `${quote(path)} does not exist. Check the path.`);
    visit(resolve(path), stats.isDirectory() ? stats : (statIfPresent(path, 'lstatSync') as Stats));
  }
  return { files: [...files].sort(), warnings: [...warnings] };
}

/** What the build cache holds. The files that running apps have materialized lie beside it, and are not among them. */
export function findCached(): string[] {
  const dir = cacheDir('build');
  return readdirSync(dir).map((name) => join(dir, name));
}

/** Removes the materialized trees that no running process uses, and gives their count. */
export function removeUnusedTrees(isDryRun: boolean): number {
  const caches = [join(cacheDir('build'), '..', 'files'), ...(process.geteuid?.() === 0 ? readableCachePlaces() : [])];
  return caches.reduce((count, cache) => count + removeUnusedIn(cache, isDryRun), 0);
}

function removeUnusedIn(cache: string, isDryRun: boolean): number {
  if (!statIfPresent(cache, 'lstatSync')?.isDirectory()) return 0;
  const unused = unusedTrees(cache, 0);
  if (isDryRun) return unused.length;
  const removed = unused.filter(removeTreeIfUnused);
  removeDeadLinks(cache);
  return removed.length;
}

export function removePath(path: string): void {
  try {
    removeTree(path);
  } catch (error) {
    const code = codeOf(error) ?? 'EIO';
    throw boxError(code, `${quote(path)} cannot be removed (${code}). Check that you may change its folder.`, error);
  }
}
