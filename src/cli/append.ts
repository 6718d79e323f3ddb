import type { Command } from 'commander';
import { privateKeyFrom } from './key-files.js';
import { printWarnings } from './output.js';
import { addPackFlags, type PackFlags } from './pack-flags.js';
import { withProgress } from './progress.js';
import { printSummary } from './summary.js';

interface Flags extends PackFlags {
  exec: string;
  out?: string;
}

async function run(flags: Flags): Promise<void> {
  const [{ chooseBoxes }, { append }] = await Promise.all([import('./boxes.js'), import('../pack/append.js')]);
  const privateKey = privateKeyFrom(flags.key);
  const boxes = await chooseBoxes(flags);
  const result = await withProgress('packing', (onProgress) => append({ ...flags, boxes, privateKey, onProgress }));
  printWarnings(result.warnings);
  printSummary(result);
}

export function register(program: Command): void {
  const command = program
    .command('append')
    .description('put boxes into an executable, in place of those it has')
    .requiredOption('--exec <file>', 'the executable');
  addPackFlags(command).option('--out <file>', 'write here, and leave the executable as it is').action(run);
}
