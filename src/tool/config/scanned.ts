// A dependency or a workspace package may have a config of its own, which shapes its boxes when it runs from source.
import { dirname } from 'node:path';
import { diskBox } from '../../runtime/box/disk.js';
import type { Box } from '../../runtime/box/types.js';
import { packageRoot } from '../../runtime/find/places.js';
import type { ScannedBox } from '../scan/scan.js';
import { locateConfig } from './locate.js';

/** With a command, the working folder's package has had its say, and so has a `BOXPACK_CONFIG`, which is for all. */
function pendingConfig(caller: string, isCommand: boolean): string | undefined {
  const isOwn = process.env.BOXPACK_CONFIG || packageRoot(dirname(caller)) === packageRoot(process.cwd());
  return isCommand && isOwn ? undefined : locateConfig(dirname(caller));
}

async function boxOf(
  { name, dir, calls }: ScannedBox,
  target: string | undefined,
  isCommand: boolean,
): Promise<Box | undefined> {
  const file = calls[0] && pendingConfig(calls[0].file, isCommand);
  if (file === undefined) return diskBox(dir, { name });
  const [{ loadConfig }, { formFor }, { filteredBox, openBox }] = await Promise.all([
    import('./config.js'),
    import('./box-settings.js'),
    import('./open-box.js'),
  ]);
  const { boxes, filter } = loadConfig(file);
  const forms = boxes.get(name);
  if (!forms) return filteredBox(name, dir, filter);
  const settings = formFor(forms, target);
  return settings?.pack ? openBox(settings, filter) : undefined;
}

/** The boxes to pack for what the scanner found, each as the package that asks for it sees it from source. */
export async function scannedBoxes(
  found: readonly ScannedBox[],
  target: string | undefined,
  isCommand = true,
): Promise<Box[]> {
  return (await Promise.all(found.map((each) => boxOf(each, target, isCommand)))).filter((box) => box !== undefined);
}
