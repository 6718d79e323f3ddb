import { type Command, Option } from 'commander';
import type { TreeSummary } from '../../../runtime/payload/lookup.js';
import type { Listing, PayloadListing } from '../../pack/listing.js';
import type { Outline } from '../../pack/outline.js';
import { addExecutable, EXECUTABLE_OR_PAYLOAD, withExecutable } from '../shared/executable-argument.js';
import { describeSigner, formatBytes, plural, print, printJson } from '../shared/output.js';

/** How many parts of each box the short form names. */
const NAMED_PARTS = 10;

const describeTree = ({ name, files, bytes }: TreeSummary): string =>
  `${name}: ${plural(files, 'file')}, ${formatBytes(bytes)}`;
const printSize = (bytes: number, what: string): void => print(`${formatBytes(bytes).padStart(10)}  ${what}`);

function printPayload({ format, payload, signer }: PayloadListing): void {
  print(`${format} payload of ${formatBytes(payload.length)}, ${describeSigner(signer ?? undefined)}`);
}

function printShort(outline: Outline): void {
  for (const tree of outline.trees) {
    print(describeTree(tree));
    for (const { name, files, bytes } of tree.parts.slice(0, NAMED_PARTS)) {
      printSize(bytes, name.endsWith('/') ? `${name} (${plural(files, 'file')})` : name);
    }
    const rest = tree.parts.slice(NAMED_PARTS);
    const total = (field: 'files' | 'bytes'): number => rest.reduce((sum, part) => sum + part[field], 0);
    if (rest.length > 0) printSize(total('bytes'), `and ${plural(total('files'), 'more file')}`);
  }
  printPayload(outline);
}

function printWhole(listing: Listing): void {
  for (const { name, files, bytes } of listing.boxes) {
    print(describeTree({ name, files: files.length, bytes }));
    for (const { path, size } of files) printSize(size, path);
  }
  for (const tree of listing.code) print(describeTree(tree));
  printPayload(listing);
}

async function run({ exec, json, short }: { exec: string; json?: boolean; short?: boolean }): Promise<void> {
  if (short) return printShort((await import('../../pack/outline.js')).outlineExecutable(exec));
  const listing = (await import('../../pack/listing.js')).listExecutable(exec);
  if (json) printJson(listing);
  else printWhole(listing);
}

export function register(program: Command): void {
  addExecutable(program.command('list'), EXECUTABLE_OR_PAYLOAD)
    .description('show the boxes and files of an executable, and who signed them')
    .addOption(new Option('-s, --short', 'show only the largest folders and packages of each box').conflicts('json'))
    .option('--json', 'print JSON, with hashes and the place of the payload')
    .action(withExecutable(run));
}
