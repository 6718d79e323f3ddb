import { type Command, InvalidArgumentError } from 'commander';
import { privateKeyFrom } from './key-files.js';
import { print, printWarnings, safeLines } from './output.js';
import { addPackFlags, collect, type PackFlags } from './pack-flags.js';
import { withProgress } from './progress.js';
import { printSummary } from './summary.js';

interface Flags extends PackFlags {
  /** `withConfig` sees to it that there are these two. */
  entry: string;
  out: string;
  target?: string[];
  node?: string;
  external?: string[];
  bundle?: string[];
  minify?: boolean;
  define?: string[];
  icon?: string;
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
  const onStep = (text: string): void => void process.stderr.write(`${safeLines(text)}\n`);
  const { outputs, carried, warnings } = await withProgress('packing', (onProgress) =>
    buildTargets({ ...flags, targets: flags.target, define, privateKey, onStep, onProgress }, (target) =>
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
  addPackFlags(command)
    .option('--target <os-arch>', 'linux-x64, linux-arm64, win-x64, darwin-x64 or darwin-arm64 (repeatable)', collect)
    .option('--node <version|file>', 'the Node to build on (default: the one that is running)')
    .option('--external <package>', 'carry this package whole instead of bundling it (repeatable)', collect)
    .option('--bundle <package>', 'bundle this package whatever it does (repeatable)', collect)
    .option('--minify', "minify the app's code")
    .option('--define <name=value>', 'replace a global name with this code (repeatable)', collectDefine)
    .option('--icon <file>', 'an .ico file, for Windows')
    .action(run);
}
