// The flags that say which boxes to pack and how, for every command that packs.
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Format } from '../../../runtime/payload/trailer.js';
import type { Config, ConfigCommand } from '../../config/config.js';

/** What `withConfig` found. */
export interface Configured {
  command: ConfigCommand;
  config: Config | undefined;
}

export interface BoxFlags {
  config?: string;
  configured?: Configured;
  box?: string[];
  src?: string[];
  include?: string[];
  exclude?: string[];
}

export interface PackFlags extends BoxFlags {
  format?: Format;
  level?: number;
  key?: string;
}

/** For a flag that may be given more than once. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function parseLevel(text: string): number {
  if (!/^\d$/.test(text)) throw new InvalidArgumentError('Use 0 (no compression) to 9.');
  return Number(text);
}

export function addBoxFlags(command: Command): Command {
  return command
    .option(
      '-b, --box <[name=]dir>',
      'a folder, zip or tar.gz to pack, named after itself unless a name is given (repeatable)',
      collect,
    )
    .option('--src <path>', 'a file or folder to search for findBox calls (repeatable)', collect)
    .option('--include <glob>', 'pack only the files that match (repeatable)', collect)
    .option('--exclude <glob>', 'leave out the files and folders that match (repeatable)', collect)
    .option('--config <file>', 'the config file (default: boxpack.config.json, .yaml or .toml, or package.json)');
}

export function addPackFlags(command: Command): Command {
  return addBoxFlags(command)
    .addOption(new Option('--format <format>', 'the kind of archive (default: zip)').choices(['zip', 'tar.gz']))
    .option('--level <0-9>', 'the level of compression (default: 6)', parseLevel)
    .option('--key <file>', 'sign with this private key (default: the PEM in BOXPACK_KEY)');
}
