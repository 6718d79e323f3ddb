// `boxpack/config`: what findBox loads when it runs from source in a project that has a config.

import type { Box } from '../../runtime/box/types.js';
import { hostTarget } from '../../runtime/executable/platform.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { formFor } from './box-settings.js';
import { loadConfig } from './config.js';
import { locateConfig } from './locate.js';
import { filteredBox, hasGlobs, openBox } from './open-box.js';

/**
 * For findBox only. The box as it would be packed for this machine, or undefined if the config has no say in it.
 * `start` is the calling code's folder, and `folder` is where the box is without a config.
 */
export function sourceBox(name: string, start: string, folder: string | undefined): Box | undefined {
  const file = locateConfig(start);
  if (file === undefined) return undefined;
  const { boxes, filter } = loadConfig(file);
  const forms = boxes.get(name);
  if (!forms) return folder !== undefined && hasGlobs(filter) ? filteredBox(name, folder, filter) : undefined;
  const settings = formFor(forms, hostTarget());
  if (settings) return openBox(settings, filter);
  const targets = forms.flatMap((form) => form.targets).join(', ');
  throw boxError(
    'ERR_BOX_NOT_FOUND',
    `Box ${quote(name)} is for ${targets}, and this is ${hostTarget()}. Add that to its targets in ${quote(file)}.`,
  );
}
