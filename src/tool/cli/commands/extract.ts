import { type Command, Option } from 'commander';
import { type OverwritePolicy, POLICIES } from '../../../runtime/extract/types.js';
import { boxError } from '../../../runtime/system/errors.js';
import { addExecutable, EXECUTABLE_OR_PAYLOAD, withExecutable } from '../shared/executable-argument.js';
import { readKeyFile } from '../shared/key-files.js';
import { plural, print } from '../shared/output.js';
import { packageTrees } from '../shared/package-trees.js';
import { shortPath } from '../shared/summary.js';

interface Flags {
  exec: string;
  to: string;
  box?: string;
  overwrite: OverwritePolicy;
  key?: string;
}

async function run({ exec, to, box, overwrite, key }: Flags): Promise<void> {
  const [{ openExecutable }, { foldersForBoxes }, { extractSync }] = await Promise.all([
    import('../../../runtime/find/open-executable.js'),
    import('../../../runtime/extract/all-boxes.js'),
    import('../../../runtime/extract/extract.js'),
  ]);
  // Joined to a box's name, an empty path would become one below the working folder.
  if (to === '') throw boxError('ERR_USAGE', '--to is empty. Give a folder, or . for this one.');
  const packed = openExecutable(exec, key === undefined ? {} : { publicKey: readKeyFile(key) });
  try {
    const places = box === undefined ? foldersForBoxes(to, packed.boxes) : [[box, to] as const];
    for (const [name, dir] of places) {
      const { written, skipped, removed } = extractSync(packed.box(name), dir, { overwrite });
      print(
        `${name} -> ${shortPath(dir)}: ${plural(written.length, 'file')} written, ${skipped.length} skipped, ${removed.length} removed`,
      );
    }
    if (places.length === 0) print(`${exec}: no box to extract`);
    const others = box === undefined ? packageTrees(exec) : [];
    if (others.length > 0) print(`For the package's files, add ${others.map(({ name }) => `-b ${name}`).join(' or ')}`);
  } finally {
    packed.close();
  }
}

export function register(program: Command): void {
  addExecutable(program.command('extract'), EXECUTABLE_OR_PAYLOAD)
    .description("write an executable's boxes to disk, each under DIR/NAME")
    .requiredOption('--to <dir>', 'the folder to write into')
    .option('-b, --box <name>', 'only this box, straight into DIR')
    .addOption(
      new Option('--overwrite <policy>', 'what happens to files that exist').choices(POLICIES).default('never'),
    )
    .option('--key <file>', 'the public key that must have signed the payload')
    .action(withExecutable(run));
}
