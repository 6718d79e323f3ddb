import { Command } from 'commander';
import { register as append } from './commands/append.js';
import { register as build } from './commands/build.js';
import { register as clean } from './commands/clean.js';
import { register as embed } from './commands/embed.js';
import { register as extract } from './commands/extract.js';
import { register as hash } from './commands/hash.js';
import { register as keygen } from './commands/keygen.js';
import { register as list } from './commands/list.js';
import { register as push } from './commands/push.js';
import { register as release } from './commands/release.js';
import { register as remove } from './commands/remove.js';
import { register as verify } from './commands/verify.js';
import { safeLines } from './shared/output.js';

const VERSION = '0.1.0';

/** Each command's file only declares its flags. It loads the library when it runs, so that the others start fast. */
export function createProgram(): Command {
  const program = new Command('boxpack')
    .description('Ship a Node app and its files as one executable.')
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError('Add --help for the usage.')
    .configureOutput({ outputError: (text, write) => write(safeLines(text)) });
  for (const register of [build, release, append, list, extract, verify, remove, keygen, hash, embed, clean, push])
    register(program);
  return program;
}
