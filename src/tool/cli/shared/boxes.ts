// Turns the flags and the config into boxes. Parsers and archive readers are loaded only where they are needed.

import { diskBox } from '../../../runtime/box/disk.js';
import type { Box } from '../../../runtime/box/types.js';
import { hostTarget } from '../../../runtime/executable/platform.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { statIfPresent } from '../../../runtime/system/paths.js';
import { isArchiveName } from '../../archive/names.js';
import type { ConfigCommand } from '../../config/config.js';
import { locateConfig } from '../../config/locate.js';
import { scannedBoxes } from '../../config/scanned.js';
import { printWarnings } from './output.js';
import type { BoxFlags, Configured } from './pack-flags.js';

/** What each command cannot do without, and how the command line spells it. */
const REQUIRED: Record<ConfigCommand, Record<string, string>> = {
  append: { exec: '--exec <file>' },
  build: {},
  embed: { out: '--out <file>' },
  push: {},
  remove: {},
};

/** The flags, with those that the user left out taken from the config. */
export async function withConfig<F extends BoxFlags>(
  command: ConfigCommand,
  flags: F,
): Promise<F & { configured: Configured }> {
  const file = locateConfig(process.cwd(), flags.config);
  const config = file === undefined ? undefined : (await import('../../config/config.js')).loadConfig(file);
  const merged = { ...flags } as Record<string, unknown>;
  for (const [name, value] of Object.entries(config?.flags[command] ?? {})) {
    // CI has the key in BOXPACK_KEY, and not the file that the config names.
    if (value === undefined || (name === 'key' && process.env.BOXPACK_KEY !== undefined)) continue;
    // Each definition is a setting of its own, and the later one counts.
    if (name === 'define') merged.define = [value, merged.define ?? []].flat();
    else merged[name] ??= value;
  }
  for (const [name, usage] of Object.entries(REQUIRED[command])) {
    if (merged[name] !== undefined) continue;
    const where = file === undefined ? 'a boxpack.config.json' : quote(file);
    throw boxError('ERR_USAGE', `boxpack ${command} needs ${usage}. Give it, or set ${command}.${name} in ${where}.`);
  }
  return { ...(merged as F), configured: { command, config } };
}

async function boxOf(flag: string): Promise<Box> {
  const equals = flag.indexOf('=');
  const path = flag.slice(equals + 1);
  if (equals === 0 || path === '') throw boxError('ERR_USAGE', `-b ${quote(flag)} is not DIR or NAME=DIR.`);
  const options = equals < 0 ? {} : { name: flag.slice(0, equals) };
  if (!isArchiveName(path) || statIfPresent(path)?.isDirectory()) return diskBox(path, options);
  return (await import('../../archive/archive-box.js')).archiveBox(path, options);
}

/** A build for several targets asks for its boxes several times. */
const warned = new Set<string>();

function warnOnce(text: string): void {
  if (!warned.has(text)) printWarnings([text]);
  warned.add(text);
}

/**
 * The boxes of `-b`, and those of the config for a target such as `linux-x64`. Without one, a build is for this machine.
 * `settled` has the names that the scanner must leave alone: these boxes, and those that the config keeps out.
 */
export async function givenBoxes(flags: BoxFlags, target?: string): Promise<{ boxes: Box[]; settled: string[] }> {
  const boxes = await Promise.all((flags.box ?? []).map(boxOf));
  const settled = boxes.map(({ name }) => name);
  const { command, config } = flags.configured ?? {};
  if (!config?.boxes.size) return { boxes, settled };
  const [{ formFor }, { openBox }] = await Promise.all([
    import('../../config/box-settings.js'),
    import('../../config/open-box.js'),
  ]);
  const platform = target ?? (command === 'embed' ? undefined : hostTarget());
  for (const [name, forms] of config.boxes) {
    if (settled.includes(name)) {
      warnOnce(`-b takes the place of box ${quote(name)} of the config, whose settings are not applied.`);
      continue;
    }
    settled.push(name);
    const settings = formFor(forms, platform);
    if (settings?.pack) boxes.push(openBox(settings, flags, warnOnce));
    else if (!settings && !platform)
      warnOnce(`Box ${quote(name)} was left out: it has targets, and what embed writes has none.`);
  }
  return { boxes, settled };
}

/** The given boxes, and those that the sources ask for when there is no `-b` or there is a `--src`. */
export async function chooseBoxes(flags: BoxFlags, target?: string): Promise<Box[]> {
  const { boxes, settled } = await givenBoxes(flags, target);
  if (flags.box?.length && !flags.src) return boxes;
  const { scan } = await import('../../scan/scan.js');
  const found = await scan({ src: flags.src, given: settled });
  found.warnings.forEach(warnOnce);
  boxes.push(...(await scannedBoxes(found.boxes, target)));
  if (boxes.length > 0) return boxes;
  if (settled.length > 0) {
    const names = settled.map(quote).join(', ');
    throw boxError(
      'ERR_BOX_NOT_FOUND',
      `There is no box to pack: the config keeps out ${names}. Check pack and targets.`,
    );
  }
  const where = flags.src?.map(quote).join(', ') ?? "this project's sources";
  throw boxError(
    'ERR_BOX_NOT_FOUND',
    `No findBox call in ${where} names a box. Name one with -b DIR, or other sources with --src.`,
  );
}

/**
 * The boxes of `-b` and no others. A `-b` that is the name of a box of the config stands for that box.
 * `targetOf` is asked only about a box that has targets.
 */
export async function namedBoxes(flags: BoxFlags, targetOf: (box: string) => Promise<string>): Promise<Box[]> {
  const configured = flags.configured?.config?.boxes;

  async function givenBox(flag: string): Promise<Box> {
    const box = await boxOf(flag);
    if (configured?.has(box.name)) {
      warnOnce(`-b takes the place of box ${quote(box.name)} of the config, whose settings are not applied.`);
    }
    return box;
  }

  async function namedBox(flag: string): Promise<Box> {
    const forms = configured?.get(flag);
    if (!forms) return givenBox(flag);
    const [{ formFor }, { openBox }] = await Promise.all([
      import('../../config/box-settings.js'),
      import('../../config/open-box.js'),
    ]);
    const target = forms.some(({ targets }) => targets.length > 0) ? await targetOf(flag) : undefined;
    const settings = formFor(forms, target);
    if (settings?.pack) return openBox(settings, flags, warnOnce);
    throw boxError(
      'ERR_BOX_NOT_FOUND',
      `The config keeps box ${quote(flag)} out${target ? ` of ${target}` : ''}. Check pack and targets, or give -b NAME=DIR.`,
    );
  }

  const boxes: Box[] = [];
  for (const [at, flag] of (flags.box ?? []).entries()) {
    const isRepeat = configured?.has(flag) && flags.box?.indexOf(flag) !== at;
    if (!isRepeat) boxes.push(await namedBox(flag));
  }
  return boxes;
}
