// Which file is the config. This loads no parser, so a project without one pays for none.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { configCandidates } from '../../runtime/find/configured.js';
import { foldersUpToPackageRoot } from '../../runtime/find/places.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { decodeText } from '../../runtime/system/text.js';

/** In any letter case, so that a project means the same on Linux as on a disk that ignores it. */
const READABLE = /^boxpack\.config\.(?:jsonc?|ya?ml|toml)$/i;
/** Plainly meant as the config, unlike a backup or a sample. Notepad adds the `.txt`. */
const UNREADABLE = /^boxpack\.config(?:\.(?:[cm]?[jt]s|json5|ini|xml|(?:\w+\.)?txt))?$/i;

function configsIn(folder: string): string[] {
  const exact = configCandidates(folder);
  let names: string[];
  try {
    names = readdirSync(folder).sort();
  } catch {
    // A folder may let a file be opened and not be listed.
    return exact;
  }
  const own = names.filter((name) => READABLE.test(name)).map((name) => join(folder, name));
  const unreadable = names.find((name) => UNREADABLE.test(name));
  // Beside one that is read, it may be the script that writes it.
  if (unreadable !== undefined && own.length === 0) {
    const mend = 'Put its settings in boxpack.config.json, .yaml or .toml, and remove it.';
    throw boxError('ERR_CONFIG', `${quote(join(folder, unreadable))} is not in a format that boxpack reads. ${mend}`);
  }
  return [...own, ...exact.filter((file) => basename(file) === 'package.json')];
}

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
    const files = configsIn(folder).filter(holdsSettings);
    if (files.length > 1) {
      throw boxError('ERR_CONFIG', `${files.map(quote).join(' and ')} each hold boxpack's settings. Keep one.`);
    }
    if (files.length > 0) return files[0];
  }
  return undefined;
}
