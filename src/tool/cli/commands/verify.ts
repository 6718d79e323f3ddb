import type { Command } from 'commander';
import { addExecutable, EXECUTABLE_OR_PAYLOAD, withExecutable } from '../shared/executable-argument.js';
import { readKeyFile } from '../shared/key-files.js';
import { describeSigner, plural, print } from '../shared/output.js';
import { packageTrees } from '../shared/package-trees.js';

async function run({ exec, key }: { exec: string; key?: string }): Promise<void> {
  const { verify } = await import('../../pack/verify.js');
  const { boxes, signer } = await verify({ exec, publicKey: key === undefined ? undefined : readKeyFile(key) });
  const files = plural(
    boxes.reduce((sum, box) => sum + box.files, 0),
    'file',
  );
  const ofPackage = packageTrees(exec).reduce((sum, tree) => sum + tree.files, 0);
  const app = ofPackage > 0 ? `a package of ${plural(ofPackage, 'file')}, ` : '';
  print(`${exec}: ok, ${app}${files} in ${plural(boxes.length, 'box', 'boxes')}, ${describeSigner(signer)}`);
  if (signer && key === undefined) print('Add --key NAME.pub to check that this is the signer you expect.');
}

export function register(program: Command): void {
  addExecutable(program.command('verify'), EXECUTABLE_OR_PAYLOAD)
    .description("check every byte of an executable's payload")
    .option('--key <file>', 'the public key that must have signed it')
    .action(withExecutable(run));
}
