// Which file is the config. This loads no parser, so a project without one pays for none.
import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { configCandidates } from '../../runtime/find/configured.js';
import { foldersUpToPackageRoot } from '../../runtime/find/places.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { decodeText } from '../../runtime/system/text.js';

function holdsSettings(file: string): boolean {
  if (basename(file) !== 'package.json') return true;
  try {
    return 'boxpack' in JSON.parse(decodeText(readFileSync(file)));
  } catch {
    // Reading it as the config gives the line of the fault.
    return true;
  }
}

/** The file that is named, or that `BOXPACK_CONFIG` names, or else the nearest from `start` up to its package's root. */
export function locateConfig(
  start: string,
  named: string | undefined = process.env.BOXPACK_CONFIG || undefined,
): string | undefined {
  if (named !== undefined) return resolve(named.replaceAll('\\', '/'));
  for (const folder of foldersUpToPackageRoot(start)) {
    const files = configCandidates(folder).filter(holdsSettings);
    if (files.length > 1) {
      throw boxError('ERR_CONFIG', `${files.map(quote).join(' and ')} each hold boxpack's settings. Keep one.`);
    }
    if (files.length > 0) return files[0];
  }
  return undefined;
}
