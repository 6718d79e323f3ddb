import { basename, resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { boxError, quote } from '../../runtime/system/errors.js';
import type { PushResult, ResetOptions } from '../push/push.js';
import { privateKeyFrom } from './key-files.js';
import { formatBytes, print, printWarnings } from './output.js';
import { collect } from './pack-flags.js';
import { withProgress } from './progress.js';

interface Flags {
  box: string[];
  include?: string[];
  exclude?: string[];
  key?: string;
  config?: string;
  dryRun?: boolean;
  reset?: boolean;
  allowEmpty?: boolean;
  timeout?: number;
  retries?: number;
}

const DAY_SECONDS = 86_400;

function parseSeconds(text: string): number {
  if (Number(text) >= 0.001 && Number(text) <= DAY_SECONDS) return Number(text);
  throw new InvalidArgumentError(`Use a number of seconds above 0, up to ${DAY_SECONDS}.`);
}

function parseCount(text: string): number {
  if (!/^\d{1,3}$/.test(text)) throw new InvalidArgumentError('Use a whole number from 0 to 999.');
  return Number(text);
}

/** The name that a `-b` gives its box. A reset needs no more, so the folder need not exist. */
function nameOf(flag: string): string {
  const name = flag.includes('=') ? flag.slice(0, flag.indexOf('=')) : flag && basename(resolve(flag));
  if (name === '') throw boxError('ERR_USAGE', `-b ${quote(flag)} is not NAME or NAME=DIR.`);
  return name;
}

function printResult(name: string, result: PushResult, flags: Flags): void {
  const { added, changed, removed, sequence, sent, received } = result;
  const counts = `${added.length} added, ${changed.length} changed, ${removed.length} removed`;
  if (sequence !== undefined) {
    const traffic = `sent ${formatBytes(sent)}, received ${formatBytes(received)}`;
    print(`${name}: ${flags.reset ? 'back to the packed box' : `update ${sequence} is live`}: ${counts} (${traffic})`);
  } else if (added.length + changed.length + removed.length === 0) print(`${name}: up to date`);
  else {
    for (const path of added) print(`+ ${path}`);
    for (const path of changed) print(`~ ${path}`);
    for (const path of removed) print(`- ${path}`);
    print(`${name}: ${counts} (a dry run: nothing was changed)`);
  }
}

async function run(url: string, given: Flags): Promise<void> {
  const [{ namedBoxes, withConfig }, { push, reset }] = await Promise.all([
    import('./boxes.js'),
    import('../push/push.js'),
  ]);
  const flags = await withConfig('push', given);
  const privateKey = privateKeyFrom(flags.key);
  if (privateKey === undefined) {
    throw boxError('ERR_USAGE', 'A push must be signed. Give --key NAME.key, or put the PEM in BOXPACK_KEY.');
  }
  const options: ResetOptions = {
    url,
    privateKey,
    dryRun: flags.dryRun,
    retries: flags.retries,
    timeoutMs: flags.timeout && Math.round(flags.timeout * 1000),
    onWarning: (warning) => printWarnings([warning]),
    onRetry: (error) => printWarnings([`${error.message} Trying again.`]),
  };
  if (flags.reset) {
    for (const name of flags.box.map(nameOf)) printResult(name, await reset(name, options), flags);
    return;
  }
  const boxes = await namedBoxes(flags);
  const twin = boxes.find((box, at) => boxes.findIndex(({ name }) => name === box.name) < at);
  if (twin) throw boxError('ERR_USAGE', `Two boxes are named ${quote(twin.name)}. Name one with -b NAME=DIR.`);
  const { include, exclude, allowEmpty } = flags;
  for (const box of boxes) {
    const result = await withProgress('sending', (onProgress) =>
      push(box, { ...options, include, exclude, allowEmpty, onProgress }),
    );
    printResult(box.name, result, flags);
  }
}

export function register(program: Command): void {
  program
    .command('push')
    .description("update the boxes of a running app, through its updatable box's handler")
    .argument('<url>', 'where the app has mounted the handler')
    .requiredOption(
      '-b, --box <[name=]dir>',
      'the new content of that box, or the name of a box of the config (repeatable)',
      collect,
    )
    .option('--key <file>', 'sign with this private key (default: the PEM in BOXPACK_KEY)')
    .option('--include <glob>', 'push only the files that match; the others are removed (repeatable)', collect)
    .option('--exclude <glob>', 'leave out, and so remove, the files and folders that match (repeatable)', collect)
    .option('--config <file>', 'the config file from which to take boxes, include, exclude and key')
    .option('--dry-run', 'list the difference, and change nothing')
    .addOption(new Option('--reset', 'return to the packed box').conflicts(['include', 'exclude', 'allowEmpty']))
    .option('--allow-empty', 'push a box even if it holds no file')
    .option('--timeout <seconds>', 'give up on a request after this much silence (default: 60)', parseSeconds)
    .option('--retries <count>', 'how often to send a request again after a passing failure (default: 3)', parseCount)
    .action(run);
}
