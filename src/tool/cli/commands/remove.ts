import type { Command } from 'commander';
import { addExecutable, withExecutable } from '../shared/executable-argument.js';
import { privateKeyFrom } from '../shared/key-files.js';
import { print, printWarnings } from '../shared/output.js';
import { shortPath } from '../shared/summary.js';

async function run(given: { exec: string; out?: string; key?: string; config?: string }): Promise<void> {
  const [{ withConfig }, { remove }] = await Promise.all([
    import('../shared/boxes.js'),
    import('../../pack/remove.js'),
  ]);
  const { exec, out, key } = await withConfig('remove', given);
  const result = await remove({ exec, out, privateKey: privateKeyFrom(key) });
  printWarnings(result.warnings);
  print(
    `${shortPath(result.out)}: ${result.removed.length > 0 ? `removed ${result.removed.join(', ')}` : 'no box to remove'}`,
  );
}

export function register(program: Command): void {
  addExecutable(program.command('remove'), 'the executable')
    .description('take the boxes out of an executable')
    .option('--key <file>', 'the private key, for a built app that pins one (default: the PEM in BOXPACK_KEY)')
    .option('-o, --out <file>', 'write here, and leave the executable as it is')
    .option('--config <file>', 'the config file from which to take key')
    .action(withExecutable(run));
}
