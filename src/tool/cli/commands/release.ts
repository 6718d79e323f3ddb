import type { Command } from 'commander';
import { privateKeyFrom } from '../shared/key-files.js';
import { formatBytes, print, printStep, printWarnings } from '../shared/output.js';
import { shortPath } from '../shared/summary.js';

async function run(
  executables: string[],
  { out, key, url }: { out: string; key?: string; url?: string },
): Promise<void> {
  const { release } = await import('../../release/release.js');
  const { files, warnings } = await release({
    executables,
    out,
    url,
    privateKey: privateKeyFrom(key),
    onStep: printStep,
  });
  printWarnings(warnings);
  for (const { path, size } of files) print(`${formatBytes(size).padStart(10)}  ${shortPath(path)}`);
}

export function register(program: Command): void {
  program
    .command('release')
    .description('turn built executables into archives, with licence notices and checksums')
    .argument('<files...>', 'the executables, one for each target')
    .requiredOption('-o, --out <dir>', 'the folder to write into')
    .option('--key <file>', 'write release.json for selfUpdate, signed with this private key (or BOXPACK_KEY)')
    .option('--url <url>', 'write install.sh, which downloads from this folder')
    .action(run);
}
