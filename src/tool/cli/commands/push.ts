import { basename, resolve, win32 } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { normalizeName } from '../../../runtime/box/path.js';
import { hostTarget } from '../../../runtime/executable/platform.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { ARCHIVE_ENDING } from '../../archive/names.js';
import type { PushResult, ResetOptions } from '../../push/push.js';
import { privateKeyFrom } from '../shared/key-files.js';
import { formatBytes, print, printWarnings } from '../shared/output.js';
import { type Configured, collect } from '../shared/pack-flags.js';
import { withProgress } from '../shared/progress.js';

interface Flags {
  box: string[];
  include?: string[];
  exclude?: string[];
  key?: string;
  config?: string;
  target?: string;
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

function parseTarget(text: string): string {
  if (/^(?:linux|win|darwin)-\w+$/.test(text)) return text;
  throw new InvalidArgumentError('Use a platform such as linux-x64, win-x64 or darwin-arm64.');
}

/**
 * The box that a `-b` means in a reset, which needs no folder. `web/public` may be a name or, as in a push, the folder
 * of the box `public`. Where the config does not say which, the server does.
 */
async function nameToReset(flag: string, { config }: Configured, options: ResetOptions): Promise<string> {
  if (flag === '' || flag.startsWith('=')) throw boxError('ERR_USAGE', `-b ${quote(flag)} is not NAME or NAME=DIR.`);
  if (config?.boxes.has(flag)) return flag;
  if (flag.includes('=')) return flag.slice(0, flag.indexOf('='));
  const lastPart = basename(resolve(flag));
  const whole = win32.isAbsolute(flag) ? lastPart : normalizeName(flag);
  const names = [...new Set([whole, lastPart, lastPart.replace(ARCHIVE_ENDING, '')])].filter(Boolean);
  if (names.length === 1) return whole;
  const { serverHas } = await import('../../push/push.js');
  for (const name of names) if (await serverHas(name, options)) return name;
  return whole;
}

/** The platform whose form of a box is pushed. */
async function targetOf(box: string, given: string | undefined, options: ResetOptions): Promise<string> {
  const { serverTarget } = await import('../../push/push.js');
  const target = await serverTarget(box, options);
  if (target && given && target !== given) {
    throw boxError(
      'ERR_USAGE',
      `The server runs on ${target}, and --target says ${given}. Check the URL, or leave it out.`,
    );
  }
  const known = target ?? given;
  if (known) return known;
  const mend = 'If it runs on another, push again with --target.';
  printWarnings([`The server does not name its platform, so box ${quote(box)} is taken for ${hostTarget()}. ${mend}`]);
  return hostTarget();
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
    import('../shared/boxes.js'),
    import('../../push/push.js'),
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
    const names = await Promise.all(flags.box.map((flag) => nameToReset(flag, flags.configured, options)));
    for (const name of names) printResult(name, await reset(name, options), flags);
    return;
  }
  const boxes = await namedBoxes(flags, (box) => targetOf(box, flags.target, options));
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
    .option('--target <platform>', 'the platform of a server that is too old to name its own', parseTarget)
    .option('--dry-run', 'list the difference, and change nothing')
    .addOption(new Option('--reset', 'return to the packed box').conflicts(['include', 'exclude', 'allowEmpty']))
    .option('--allow-empty', 'push a box even if it holds no file')
    .option('--timeout <seconds>', 'give up on a request after this much silence (default: 60)', parseSeconds)
    .option('--retries <count>', 'how often to send a request again after a passing failure (default: 3)', parseCount)
    .action(run);
}
