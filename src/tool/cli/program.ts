import { Command } from 'commander';
import { register as append } from './append.js';
import { register as build } from './build.js';
import { register as clean } from './clean.js';
import { register as embed } from './embed.js';
import { register as extract } from './extract.js';
import { register as hash } from './hash.js';
import { register as keygen } from './keygen.js';
import { register as list } from './list.js';
import { safeLines } from './output.js';
import { register as push } from './push.js';
import { register as remove } from './remove.js';
import { register as verify } from './verify.js';

const VERSION = '0.1.0';

/** Each command's file only declares its flags. It loads the library when it runs, so that the others start fast. */
export function createProgram(): Command {
  const program = new Command('boxpack')
    .description('Ship a Node app and its files as one executable.')
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError('Add --help for the usage.')
    .configureOutput({ outputError: (text, write) => write(safeLines(text)) });
  for (const register of [build, append, list, extract, verify, remove, keygen, hash, embed, clean, push])
    register(program);
  return program;
}
