import { type Command, InvalidArgumentError } from 'commander';
import { addBaseFlags, type BaseFlags, baseOptionsOf } from './base-flags.js';
import { privateKeyFrom } from './key-files.js';
import { print, printWarnings } from './output.js';
import { addPackFlags, collect, type PackFlags } from './pack-flags.js';
import { withProgress } from './progress.js';
import { printSummary } from './summary.js';

interface Flags extends PackFlags, BaseFlags {
  /** `withConfig` sees to it that there are these two. */
  entry: string;
  out: string;
  external?: string[];
  bundle?: string[];
  minify?: boolean;
  define?: string[];
}

function collectDefine(text: string, earlier?: string[]): string[] {
  if (text.indexOf('=') < 1) throw new InvalidArgumentError(`Use NAME=VALUE, such as VERSION='"1.2.0"'.`);
  return collect(text, earlier);
}

async function run(entry: string, given: Flags): Promise<void> {
  const [{ givenBoxes, withConfig }, { buildTargets }] = await Promise.all([
    import('./boxes.js'),
    import('../app/build.js'),
  ]);
  const flags = await withConfig('build', { ...given, entry });
  const define = Object.fromEntries((flags.define ?? []).map((text) => text.split(/=(.*)/s, 2) as [string, string]));
  const privateKey = privateKeyFrom(flags.key);
  const { outputs, carried, warnings } = await withProgress('packing', (onProgress) =>
    buildTargets({ ...flags, ...baseOptionsOf(flags), define, privateKey, onProgress }, (target) =>
      givenBoxes(flags, target),
    ),
  );
  printWarnings(warnings);
  for (const { name, reason } of carried) print(`  carried whole: ${name}, which ${reason}`);
  for (const output of outputs) printSummary(output, `Node ${output.node} for ${output.target}`);
}

export function register(program: Command): void {
  const command = program
    .command('build')
    .description('make an executable of an entry file, its dependencies and its boxes')
    .argument('[entry]', "the app's TypeScript or JavaScript file")
    .option('--out <file>', 'the executable to write');
  addBaseFlags(addPackFlags(command))
    .option('--external <package>', 'carry this package whole instead of bundling it (repeatable)', collect)
    .option('--bundle <package>', 'bundle this package whatever it does (repeatable)', collect)
    .option('--minify', "minify the app's code")
    .option('--define <name=value>', 'replace a global name with this code (repeatable)', collectDefine)
    .action(run);
}
