import { type Command, InvalidArgumentError } from 'commander';
import { boxError } from '../../../runtime/system/errors.js';
import { BUNDLE_OPTIONS, PACKAGE_OPTIONS } from '../../app/options.js';
import { addBaseFlags, type BaseFlags, baseOptionsOf } from '../shared/base-flags.js';
import { privateKeyFrom } from '../shared/key-files.js';
import { print, printWarnings } from '../shared/output.js';
import { addPackFlags, collect, type PackFlags } from '../shared/pack-flags.js';
import { printPackage } from '../shared/package-summary.js';
import { withProgress } from '../shared/progress.js';
import { printSummary } from '../shared/summary.js';

interface Flags extends PackFlags, BaseFlags {
  entry?: string | undefined;
  out?: string;
  external?: string[];
  package?: string;
  bin?: string;
  home?: string | boolean;
  add?: string[];
  trim?: boolean;
  fetch?: boolean;
  bundle?: string[];
  minify?: boolean;
  define?: string[];
}

const EXAMPLES = `
Examples:
  boxpack build                                the package of this folder, to ./NAME
  boxpack build dist/server.js --package .     that package, with this entry
  boxpack build main.ts -o hello               a bundle of one file and its imports`;

function collectDefine(text: string, earlier?: string[]): string[] {
  if (text.indexOf('=') < 1) throw new InvalidArgumentError(`Use NAME=VALUE, such as VERSION='"1.2.0"'.`);
  return collect(text, earlier);
}

/** Where the command line chooses the other way to build than the config, the config's settings for its own way do not apply. */
function withoutOtherWay<F extends Flags>(merged: F, given: Flags): F {
  const isConfiguredPackage = merged.configured?.config?.flags.build.package !== undefined;
  let others: readonly (keyof Flags)[] = [];
  if (given.package !== undefined && !isConfiguredPackage) others = ['entry', ...BUNDLE_OPTIONS];
  else if (given.package === undefined && given.entry !== undefined) others = PACKAGE_OPTIONS;
  if (given.bin !== undefined && isConfiguredPackage) others = [...others, 'entry'];
  return { ...merged, ...Object.fromEntries(others.map((name) => [name, given[name]])) };
}

async function run(entry: string | undefined, others: Flags): Promise<void> {
  const [{ givenBoxes, withConfig }, { buildTargets }, { packageFolder }] = await Promise.all([
    import('../shared/boxes.js'),
    import('../../app/build.js'),
    import('../../app/way.js'),
  ]);
  const given = { ...others, entry };
  const flags = withoutOtherWay(await withConfig('build', given), given);
  if (flags.out === undefined && packageFolder(flags) === undefined) {
    throw boxError(
      'ERR_USAGE',
      'boxpack build needs --out <file> for a bundle. Give it, or set build.out in the config. For a package as it is, run: boxpack build --package DIR',
    );
  }
  const define = Object.fromEntries((flags.define ?? []).map((text) => text.split(/=(.*)/s, 2) as [string, string]));
  const options = { ...flags, ...baseOptionsOf(flags), define, privateKey: privateKeyFrom(flags.key) };
  const result = await withProgress('packing', (onProgress) =>
    buildTargets({ ...options, onProgress }, (target) => givenBoxes(flags, target)),
  );
  printWarnings(result.warnings);
  if (result.package) printPackage(result.package);
  for (const { name, reason } of result.carried) print(`  carried whole: ${name}, which ${reason}`);
  for (const remark of result.remarks) print(`  ${remark}`);
  for (const output of result.outputs)
    printSummary(output, `Node ${output.node} for ${output.target}`, result.package && 'the package');
}

export function register(program: Command): void {
  const command = program
    .command('build')
    .description('make one executable of a package, or of a bundle of one file')
    .argument('[entry]', 'a file to bundle, or with --package the file that Node runs')
    .option('-o, --out <file>', 'the executable to write (default for a package: its name)')
    .option('--external <package>', 'ship this installed package whole (repeatable)', collect)
    .option('--fetch', "download the target's native packages where they are not installed (the default)")
    .option('--no-fetch', 'download none of them');
  command
    .optionsGroup('For a package:')
    .option(
      '--package <dir>',
      "the package's folder (default: the one that holds the working folder, unless a file is given)",
    )
    .option('--bin <name>', 'the command that starts, where it has several')
    .option(
      '--home <dir>',
      'run it in this folder, which keeps its data (default with a start script and no bin: NAME-home)',
    )
    .option('--no-home', "run it from the cache, in the user's working folder")
    .option('--add <path>', 'pack this file or folder, though it would be left out (repeatable)', collect)
    .option('--trim', 'leave types, source maps, Markdown and tests out of dependencies');
  command
    .optionsGroup('For a bundle:')
    .option('--bundle <package>', 'bundle this package whatever it does (repeatable)', collect)
    .option('--minify', "minify the app's code")
    .option('--define <name=value>', 'replace a global name with this code (repeatable)', collectDefine);
  addBaseFlags(command.optionsGroup('The Node under the app:'));
  addPackFlags(command.optionsGroup('Boxes and the payload:')).addHelpText('after', EXAMPLES).action(run);
}
