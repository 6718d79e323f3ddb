// What build says of a package.
import type { IgnoredFile, PackageSummary } from '../../app/source/summary.js';
import { formatBytes, print } from './output.js';
import { groupBy, isCode, shortList } from './short-list.js';

const MOST_NAMED = 12;

function printList(label: string, items: string[]): void {
  if (items.length > 0) print(`  ${label}: ${items.join(', ')}`);
}

/** A folder that is ignored as a whole is mostly build output, so its name stands for the code in it. */
function folderItem(folder: string, paths: string[]): string {
  const others = paths.filter((path) => !isCode(path)).map((path) => path.slice(folder.length));
  return others.length > 0 ? `${folder} [${shortList(others, MOST_NAMED).join(', ')}]` : folder;
}

function ignoredItems(files: IgnoredFile[]): string[] {
  return [...groupBy(files, ({ folder }) => folder)].flatMap(([folder, group]) => {
    const paths = group.map(({ path }) => path);
    return folder === undefined ? shortList(paths, 3 * MOST_NAMED) : folderItem(folder, paths);
  });
}

function leftOutItems(leftOut: PackageSummary['leftOut']): string[] {
  const unexpected = leftOut.filter(({ reason }) => reason !== 'made by boxpack');
  return [...groupBy(unexpected, ({ reason }) => reason)].flatMap(([reason, group]) => {
    const paths = group.map(({ path }) => path);
    return shortList(paths, MOST_NAMED).map((item) => `${item} (${reason})`);
  });
}

export function printPackage({ entry, script, home, parts, leftOut, ignoredFiles }: PackageSummary): void {
  print(`  entry: ${entry}${script === undefined ? '' : `, from the start script (${script})`}`);
  if (home === undefined) print("  runs from the cache, read-only, in the user's working folder");
  else print(`  runs in its home, ${/^(?:[/~.]|\w:)/.test(home) ? '' : './'}${home}, where its data outlives upgrades`);
  printList(
    'largest',
    parts.slice(0, 5).map(({ name, bytes }) => `${name} ${formatBytes(bytes)}`),
  );
  for (const [by, files] of groupBy(ignoredFiles, ({ by }) => by))
    printList(`packed, though ${by} ignores it`, ignoredItems(files));
  printList('left out, unless you --add it', leftOutItems(leftOut));
}
