import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { boxError, codeOf, messageOf, quote } from '../../../runtime/system/errors.js';
import { print } from '../shared/output.js';

/** Writes all of the files or none, and never over another. */
function writeNewFiles(files: [path: string, text: string, mode: number][]): void {
  const written: string[] = [];
  for (const [path, text, mode] of files) {
    try {
      mkdirSync(dirname(path), { recursive: true });
      written.push(path);
      writeFileSync(path, text, { flag: 'wx', mode, flush: true });
    } catch (error) {
      const isTaken = codeOf(error) === 'EEXIST' && written.at(-1) === path;
      for (const each of isTaken ? written.slice(0, -1) : written) rmSync(each, { force: true });
      const cause = isTaken ? 'exists, and a key is never overwritten' : `cannot be written (${messageOf(error)})`;
      throw boxError(codeOf(error) ?? 'EIO', `${quote(path)} ${cause}. Choose another --out.`);
    }
  }
}

async function run({ out }: { out: string }): Promise<void> {
  const { generateKeys } = await import('../../pack/keys.js');
  const { fingerprint, rawPublicKey } = await import('../../../runtime/payload/signature.js');
  const { privateKey, publicKey } = generateKeys();
  const name = out.replace(/\.(?:key|pub)$/, '');
  writeNewFiles([
    [`${name}.key`, privateKey, 0o600],
    [`${name}.pub`, publicKey, 0o644],
  ]);
  print(`${name}.key: the private key. Keep it secret, and out of version control.`);
  print(`${name}.pub: the public key, ${fingerprint(rawPublicKey(publicKey))}`);
}

export function register(program: Command): void {
  program
    .command('keygen')
    .description('make an Ed25519 key pair for signing')
    .requiredOption('-o, --out <name>', 'write NAME.key and NAME.pub')
    .action(run);
}
