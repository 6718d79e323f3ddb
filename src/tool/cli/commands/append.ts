import type { Command } from 'commander';
import { addExecutable, givenExecutable } from '../shared/executable-argument.js';
import { privateKeyFrom } from '../shared/key-files.js';
import { printWarnings } from '../shared/output.js';
import { addPackFlags, type PackFlags } from '../shared/pack-flags.js';
import { withProgress } from '../shared/progress.js';
import { printSummary } from '../shared/summary.js';

interface Flags extends PackFlags {
  /** `withConfig` sees to it that there is one. */
  exec: string;
  out?: string;
}

/** The platform of an executable, such as `linux-x64`. */
async function targetOf(exec: string): Promise<string> {
  const [{ openPayloadFile }, { platformOf }, { executableKind }] = await Promise.all([
    import('../../../runtime/payload/file.js'),
    import('../../../runtime/executable/platform.js'),
    import('../../pack/base.js'),
  ]);
  const { file } = openPayloadFile(exec);
  try {
    executableKind(file);
    const platform = platformOf(file);
    return `${platform?.os}-${platform?.arch}`;
  } finally {
    file.close();
  }
}

const EXAMPLES = `
Examples:
  boxpack append app                            the boxes that findBox asks for
  boxpack append app -b views -b web=public     two folders, one of them renamed
  boxpack append app --key my.key -o dist/app   signed, and written to a copy`;

async function run(file: string | undefined, given: Flags): Promise<void> {
  const [{ chooseBoxes, withConfig }, { append }] = await Promise.all([
    import('../shared/boxes.js'),
    import('../../pack/append.js'),
  ]);
  const flags = await withConfig('append', { ...given, exec: givenExecutable(file, given) } as Flags);
  const privateKey = privateKeyFrom(flags.key);
  const boxes = await chooseBoxes(flags, await targetOf(flags.exec));
  const { exec, out, format, level, include, exclude } = flags;
  const options = { exec, out, format, level, include, exclude, boxes, privateKey };
  const result = await withProgress('packing', (onProgress) => append({ ...options, onProgress }));
  printWarnings(result.warnings);
  printSummary(result);
}

export function register(program: Command): void {
  const command = program.command('append').description('put boxes into an executable, in place of those it has');
  addPackFlags(addExecutable(command, 'the executable (default: append.exec in the config)'))
    .option('-o, --out <file>', 'write here, and leave the executable as it is')
    .addHelpText('after', EXAMPLES)
    .action(run);
}
