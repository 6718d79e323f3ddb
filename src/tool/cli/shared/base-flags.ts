// The flags of `build` that choose the Node under the app.
import type { Command } from 'commander';
import type { BaseOptions } from '../../base/bases.js';
import { printStep } from './output.js';
import { collect } from './pack-flags.js';

export interface BaseFlags {
  target?: string[];
  node?: string;
  icon?: string;
  strip?: boolean;
  hideConsole?: boolean;
}

/** `--strip` stands before `--no-strip` so that commander gives the pair no default, which would hide the config's. */
export function addBaseFlags(command: Command): Command {
  return command
    .option('--target <os-arch>', 'linux, win or darwin, with -x64 or -arm64 (repeatable)', collect)
    .option('--node <version|file>', 'the Node to build on (default: the one that is running)')
    .option('--icon <file>', 'an .ico file, for Windows')
    .option('--hide-console', 'open no console window, on Windows')
    .option('--strip', "leave out Node's debug symbols, on Linux (the default)")
    .option('--no-strip', 'keep them, for native stack traces');
}

export function baseOptionsOf({ target, node, icon, strip, hideConsole }: BaseFlags): BaseOptions {
  return { targets: target, node, icon, strip, hideConsole, onStep: printStep };
}
