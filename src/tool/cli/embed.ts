import { type Command, Option } from 'commander';
import { boxError, quote } from '../../runtime/system/errors.js';
import type { EmbedResult } from '../embed/embed.js';
import { formatBytes, plural, print, printWarnings } from './output.js';
import { addBoxFlags, type BoxFlags } from './pack-flags.js';
import { shortPath } from './summary.js';

interface Flags extends BoxFlags {
  /** `withConfig` sees to it that there is one. */
  out: string;
  /** From the config only. */
  level?: number;
  module?: 'esm' | 'cjs';
  standalone?: boolean;
  split?: boolean;
  check?: boolean;
}

function printResult({ out, boxes, stale }: EmbedResult): void {
  const width = Math.max(...boxes.map(({ name }) => name.length));
  for (const { name, exportName, files, bytes, packedBytes } of boxes) {
    const sizes = `${formatBytes(bytes)} -> ${formatBytes(packedBytes)}`;
    print(`  ${name.padEnd(width)}  ${plural(files, 'file')}, ${sizes}, exported as ${exportName}`);
  }
  print(`${shortPath(out)}: ${stale.length === 0 ? 'up to date' : `${plural(stale.length, 'file')} changed`}`);
}

async function run(given: Flags): Promise<void> {
  const [{ chooseBoxes, withConfig }, { embed }] = await Promise.all([
    import('./boxes.js'),
    import('../embed/embed.js'),
  ]);
  const flags = await withConfig('embed', given);
  const { out, module, standalone, split, check, level, include, exclude } = flags;
  const boxes = await chooseBoxes(flags);
  const result = await embed({ boxes, out, module, standalone, split, check, level, include, exclude });
  printWarnings(result.warnings);
  if (check && result.stale.length > 0) {
    const files = result.stale.map((path) => `\n  ${quote(shortPath(path))}`).join('');
    throw boxError('ERR_STALE', `The generated module is stale:${files}\nRun the same command without --check.`);
  }
  printResult(result);
}

export function register(program: Command): void {
  addBoxFlags(program.command('embed').description('write boxes into a TypeScript or JavaScript module'))
    .option('--out <file>', 'the module: .ts, .mts, .cts, .js, .mjs or .cjs')
    .addOption(new Option('--module <kind>', 'for a .js file (default: as package.json says)').choices(['esm', 'cjs']))
    .option('--standalone', 'carry a reader, and do not import boxpack')
    .option('--split', 'put the data in one file for each box, or for each part of a large box')
    .option('--check', 'write nothing, and exit 1 if the module is stale')
    .action(run);
}
