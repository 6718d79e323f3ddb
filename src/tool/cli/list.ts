import type { Command } from 'commander';
import { describeSigner, formatBytes, plural, print, printJson } from './output.js';

async function run({ exec, json }: { exec: string; json?: boolean }): Promise<void> {
  const listing = (await import('../pack/listing.js')).listExecutable(exec);
  if (json) return printJson(listing);
  for (const { name, files, bytes } of listing.boxes) {
    print(`${name}: ${plural(files.length, 'file')}, ${formatBytes(bytes)}`);
    for (const { path, size } of files) print(`${formatBytes(size).padStart(10)}  ${path}`);
  }
  for (const { name, files, bytes } of listing.code) print(`${name}: ${plural(files, 'file')}, ${formatBytes(bytes)}`);
  print(
    `${listing.format} payload of ${formatBytes(listing.payload.length)}, ${describeSigner(listing.signer ?? undefined)}`,
  );
}

export function register(program: Command): void {
  program
    .command('list')
    .description('show the boxes and files of an executable, and who signed them')
    .requiredOption('--exec <file>', 'the executable')
    .option('--json', 'print JSON, with hashes and the place of the payload')
    .action(run);
}
