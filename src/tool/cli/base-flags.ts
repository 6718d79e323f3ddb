// The flags of `build` that choose the Node under the app.
import type { Command } from 'commander';
import type { BaseOptions } from '../base/bases.js';
import { safeLines } from './output.js';
import { collect } from './pack-flags.js';

export interface BaseFlags {
  target?: string[];
  node?: string;
  icon?: string;
}

export function addBaseFlags(command: Command): Command {
  return command
    .option('--target <os-arch>', 'linux-x64, linux-arm64, win-x64, darwin-x64 or darwin-arm64 (repeatable)', collect)
    .option('--node <version|file>', 'the Node to build on (default: the one that is running)')
    .option('--icon <file>', 'an .ico file, for Windows');
}

export function baseOptionsOf({ target, node, icon }: BaseFlags): BaseOptions {
  return { targets: target, node, icon, onStep: (text) => void process.stderr.write(`${safeLines(text)}\n`) };
}
