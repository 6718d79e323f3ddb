import { constants } from 'node:os';
import { CommanderError } from 'commander';
import { codeOf, messageOf } from '../../runtime/system/errors.js';
import { createProgram } from './program.js';
import { printError } from './shared/output.js';

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  printError(messageOf(error));
  if (process.env.BOXPACK_DEBUG) console.error(error);
  return codeOf(error) === 'ERR_USAGE' ? 2 : 1;
}

/**
 * Exiting, unlike dying of a signal, runs the handlers that remove temporary files. A handler has to wait for the event
 * loop, so the commands that write nothing go without.
 */
function exitOnSignals(command: string): void {
  if (command === 'list' || command === 'verify') return;
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.on(signal, () => process.exit(128 + constants.signals[signal]));
  }
}

// A reader such as `head` may leave early.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') process.exitCode = exitCodeOf(error);
});

createProgram()
  .hook('preAction', (_, command) => exitOnSignals(command.name()))
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = exitCodeOf(error);
  });
