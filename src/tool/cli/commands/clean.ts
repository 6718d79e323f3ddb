import type { Command } from 'commander';
import { plural, print, printWarnings } from '../shared/output.js';
import { shortPath } from '../shared/summary.js';

async function run(paths: string[], { cache, dryRun }: { cache?: boolean; dryRun?: boolean }): Promise<void> {
  const { findCached, findGenerated, removePath, removeUnusedTrees } = await import('../../embed/clean.js');
  const verb = dryRun ? 'would remove' : 'removed';
  if (!cache || paths.length > 0) {
    const { files, warnings } = findGenerated(paths.length > 0 ? paths : ['.']);
    printWarnings(warnings);
    for (const path of files) {
      if (!dryRun) removePath(path);
      print(`${verb} ${shortPath(path)}`);
    }
    if (files.length === 0) print('no generated module to remove');
  }
  if (!cache) return;
  const cached = findCached();
  for (const path of dryRun ? [] : cached) removePath(path);
  print(`${verb} ${plural(cached.length, 'entry', 'entries')} from the build cache`);
  const trees = removeUnusedTrees(dryRun === true);
  if (trees > 0) print(`${verb} ${plural(trees, 'tree')} of files that no running app uses`);
}

export function register(program: Command): void {
  program
    .command('clean')
    .description('remove the modules that boxpack embed generated')
    .argument('[paths...]', 'the files and folders to look in (default: the working folder)')
    .option(
      '--cache',
      'empty the cache, but for what running apps use, and remove modules only from the paths that are given',
    )
    .option('--dry-run', 'say what would be removed, and remove nothing')
    .action(run);
}
