// The executable that a command works on: a plain argument, or the value of `--exec`.
import type { Command } from 'commander';
import { boxError, quote } from '../../../runtime/system/errors.js';

export const EXECUTABLE_OR_PAYLOAD = 'the executable, or a .zip or .tar.gz from boxpack embed';

export function addExecutable(command: Command, description: string): Command {
  return command.argument('[file]', description).option('--exec <file>', 'the same as the argument');
}

export function givenExecutable(file: string | undefined, { exec }: { exec?: string }): string | undefined {
  if (file === undefined || exec === undefined) return file ?? exec;
  throw boxError('ERR_USAGE', `Both ${quote(file)} and --exec ${quote(exec)} name the executable. Give only one.`);
}

/** The action of a command that cannot take its executable from the config. */
export function withExecutable<Flags extends { exec: string }>(run: (flags: Flags) => Promise<void>) {
  return (file: string | undefined, flags: Flags, command: Command): Promise<void> => {
    const exec = givenExecutable(file, flags);
    if (exec !== undefined) return run({ ...flags, exec });
    throw boxError('ERR_USAGE', `boxpack ${command.name()} needs an executable. Give its path, alone or after --exec.`);
  };
}
