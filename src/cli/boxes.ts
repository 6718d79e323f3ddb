// Turns the flags into boxes.
import { diskBox } from '../box/disk.js';
import { boxError, quote } from '../box/errors.js';
import type { Box } from '../box/types.js';
import { printWarnings } from './output.js';
import type { BoxFlags } from './pack-flags.js';

function boxOf(flag: string): Box {
  const equals = flag.indexOf('=');
  const dir = flag.slice(equals + 1);
  if (equals === 0 || dir === '') throw boxError('ERR_USAGE', `-b ${quote(flag)} is not DIR or NAME=DIR.`);
  return diskBox(dir, equals < 0 ? {} : { name: flag.slice(0, equals) });
}

/** The boxes that `-b` names. */
export function givenBoxes(flags: BoxFlags): Box[] {
  return (flags.box ?? []).map(boxOf);
}

/** The boxes of `-b`, and those that the sources ask for when there is no `-b` or there is a `--src`. */
export async function chooseBoxes(flags: BoxFlags): Promise<Box[]> {
  const boxes = givenBoxes(flags);
  if (boxes.length > 0 && !flags.src) return boxes;
  const { scan } = await import('../scan/scan.js');
  const found = await scan({ src: flags.src, given: boxes.map(({ name }) => name) });
  printWarnings(found.warnings);
  boxes.push(...found.boxes.map(({ dir, name }) => diskBox(dir, { name })));
  if (boxes.length > 0) return boxes;
  const where = flags.src?.map(quote).join(', ') ?? "this project's sources";
  throw boxError(
    'ERR_BOX_NOT_FOUND',
    `No findBox call in ${where} names a box. Name one with -b DIR, or other sources with --src.`,
  );
}
