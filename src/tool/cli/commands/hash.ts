import { type Command, InvalidArgumentError, Option } from 'commander';
import type { HashFlags } from '../shared/hashed-tree.js';
import { plural, print, printWarnings } from '../shared/output.js';
import { collect } from '../shared/pack-flags.js';

function parseLength(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 1 || Number(text) > 64) throw new InvalidArgumentError('Use 1 to 64.');
  return Number(text);
}

async function run(dir: string, flags: HashFlags, command: Command): Promise<void> {
  if (dir === '' || flags.to === '')
    command.error("error: a folder's path is empty. For the working folder, write '.'");
  if (flags.hash === 'crc32' && (flags.length ?? 8) > 8) command.error('error: with crc32, --length is at most 8');
  const { files, renamed, manifestPath, warnings } = (await import('../shared/hashed-tree.js')).writeHashedTree(
    dir,
    flags,
  );
  printWarnings(warnings);
  print(`${flags.to}: ${plural(files, 'file')}, ${renamed} under a hashed name`);
  print(`${manifestPath}: the manifest`);
}

export function register(program: Command): void {
  program
    .command('hash')
    .description('copy a folder under content-hashed names, with a manifest, for a CDN')
    .argument('<dir>', 'the folder to read')
    .requiredOption('--to <dir>', 'the folder to write')
    .addOption(new Option('--hash <hash>', 'the hash in the names (default: sha256)').choices(['sha256', 'crc32']))
    .option('--length <n>', 'how many characters of the hash to keep (default: 10, or 8 of crc32)', parseLength)
    .option('--include <pattern>', 'rename only the files that match a glob or an extension (repeatable)', collect)
    .option('--ignore <pattern>', 'copy the files that match under their own names (repeatable)', collect)
    .option('--keep-originals', 'copy each file under its own name too')
    .option('--manifest <name>', "the manifest's path in the written folder", 'manifest.json')
    .action(run);
}
