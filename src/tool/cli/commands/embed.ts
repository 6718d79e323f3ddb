import { type Command, Option } from 'commander';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { payloadFormatOf } from '../../embed/payload-name.js';
import type { EmbedOptions, EmbedResult } from '../../embed/types.js';
import { privateKeyFrom } from '../shared/key-files.js';
import { describeSigner, formatBytes, plural, print, printWarnings } from '../shared/output.js';
import { addBoxFlags, type BoxFlags } from '../shared/pack-flags.js';
import { shortPath } from '../shared/summary.js';

interface Flags extends BoxFlags {
  /** `withConfig` sees to it that there is one. */
  out: string;
  /** From the config only. */
  level?: number;
  module?: 'esm' | 'cjs';
  standalone?: boolean;
  split?: boolean;
  check?: boolean;
  key?: string;
}

function printResult({ out, boxes, stale, signer }: EmbedResult, isPayload: boolean): void {
  const width = Math.max(...boxes.map(({ name }) => name.length));
  for (const { name, exportName, files, bytes, packedBytes } of boxes) {
    const sizes = `${formatBytes(bytes)} -> ${formatBytes(packedBytes)}`;
    print(
      `  ${name.padEnd(width)}  ${plural(files, 'file')}, ${sizes}${isPayload ? '' : `, exported as ${exportName}`}`,
    );
  }
  const change = isPayload ? 'written' : `${plural(stale.length, 'file')} changed`;
  print(
    `${shortPath(out)}: ${stale.length === 0 ? 'up to date' : change}${isPayload ? `, ${describeSigner(signer)}` : ''}`,
  );
}

/**
 * The options that suit only a module, or only a payload file. What the config or the environment has for the other
 * kind is passed over, while a flag for it is passed on, to be refused.
 */
function optionsOfKind(isPayload: boolean, given: Flags, configured: Flags): Partial<EmbedOptions> {
  const { module, standalone, split } = isPayload ? given : configured;
  const wantsKey = isPayload || given.key !== undefined;
  return { module, standalone, split, privateKey: wantsKey ? privateKeyFrom(configured.key) : undefined };
}

async function run(given: Flags): Promise<void> {
  const [{ chooseBoxes, withConfig }, { embed }] = await Promise.all([
    import('../shared/boxes.js'),
    import('../../embed/embed.js'),
  ]);
  const flags = await withConfig('embed', given);
  const { out, check, level, include, exclude } = flags;
  const isPayload = payloadFormatOf(out) !== undefined;
  const ofKind = optionsOfKind(isPayload, given, flags);
  const boxes = await chooseBoxes(flags);
  const result = await embed({ ...ofKind, boxes, out, check, level, include, exclude });
  printWarnings(result.warnings);
  if (check && result.stale.length > 0) {
    const files = result.stale.map((path) => `\n  ${quote(shortPath(path))}`).join('');
    const what = isPayload ? 'payload file' : 'generated module';
    throw boxError('ERR_STALE', `The ${what} is stale:${files}\nRun the same command without --check.`);
  }
  printResult(result, isPayload);
}

export function register(program: Command): void {
  addBoxFlags(
    program.command('embed').description("write boxes into a module, or into a payload file for Node's assets"),
  )
    .option('-o, --out <file>', 'a module (.ts, .mts, .cts, .js, .mjs, .cjs) or a payload file (.zip, .tar.gz)')
    .option('--key <file>', 'sign a payload file with this private key (default: the PEM in BOXPACK_KEY)')
    .addOption(new Option('--module <kind>', 'for a .js file (default: as package.json says)').choices(['esm', 'cjs']))
    .option('--standalone', 'carry a reader, and do not import boxpack')
    .option('--split', 'put the data in one file for each box, or for each part of a large box')
    .option('--check', 'write nothing, and exit 1 if the output is stale')
    .action(run);
}
