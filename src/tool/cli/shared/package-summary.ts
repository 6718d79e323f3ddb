// What build says of a package.
import type { PackageSummary } from '../../app/source/summary.js';
import { formatBytes, print } from './output.js';

const MOST_NAMED = 8;

function printList(label: string, items: string[], most = MOST_NAMED): void {
  const more = items.length > most ? `, and ${items.length - most} more` : '';
  if (items.length > 0) print(`  ${label}: ${items.slice(0, most).join(', ')}${more}`);
}

export function printPackage({ entry, script, home, parts, leftOut, ignored }: PackageSummary): void {
  print(`  entry: ${entry}${script === undefined ? '' : `, from the start script (${script})`}`);
  if (home === undefined) print("  runs from the cache, read-only, in the user's working folder");
  else print(`  runs in its home, ${/^(?:[/~.]|\w:)/.test(home) ? '' : './'}${home}, where its data outlives upgrades`);
  printList(
    'largest',
    parts.slice(0, 5).map(({ name, bytes }) => `${name} ${formatBytes(bytes)}`),
  );
  printList('packed, though git ignores it', ignored, 5 * MOST_NAMED);
  const unexpected = leftOut.filter(({ reason }) => reason !== 'made by boxpack');
  printList(
    'left out, unless you --add it',
    unexpected.map(({ path, reason }) => `${path} (${reason})`),
  );
}
