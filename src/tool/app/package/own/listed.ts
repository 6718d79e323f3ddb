// The `files` key of a package.json, as `npm pack` reads it.

import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { isAtOrIn } from '../../../../runtime/box/path.js';
import { statIfPresent } from '../../../../runtime/system/paths.js';
import { isInstalled, type Package } from '../../../scan/packages.js';
import { commandsOf } from '../start/commands.js';
import { parentOf } from './ignore-files.js';
import { hasIgnoreFile, npmRules } from './npm-rules.js';

export interface Listed {
  /** A folder's path ends in `/`. */
  has(shown: string): boolean;
  mayHold(folder: string): boolean;
  /** Whether a file that `files` has is one that npm leaves out all the same, for an ignore file in a listed folder. */
  isWithheld(path: string): boolean;
}

const EVERYTHING: Listed = { has: () => true, mayHold: () => true, isWithheld: () => false };

/** With `files`, npm reads no ignore file at the top. */
const belowTop = (folder: string): string[] => (folder === '' ? [] : ['.npmignore', '.gitignore']);

/** `needed` are listed whatever npm says. So is an addon, as it was compiled here. */
export async function listedBy(item: Package, needed: readonly string[]): Promise<Listed> {
  const { dir, manifest: given } = item;
  // An installed package has been through `files` already, and what was made since is needed.
  if (!Array.isArray(given.files) || isInstalled(dir)) return EVERYTHING;
  const addons = existsSync(join(dir, 'binding.gyp')) ? ['/build/Release'] : [];
  const globs = given.files.map((glob) =>
    String(glob)
      .normalize('NFC')
      .replace(/^\.\/?$/, '**'),
  );
  // npm drops an entry that names a link.
  const links = globs.filter((glob) =>
    statIfPresent(join(dir, glob.replace(/\/$/, '')), 'lstatSync')?.isSymbolicLink(),
  );
  const behindLinks = links.map((link) => posix.join('/', link, '**'));
  const manifest = {
    ...given,
    files: [...behindLinks, ...globs, ...addons],
    bin: Object.fromEntries(commandsOf(item)),
  };
  const byKey = await npmRules(dir, { manifest, namesIn: () => [] });
  const byNpm = await npmRules(dir, { manifest, namesIn: belowTop });
  const mayDiffer = hasIgnoreFile(dir, belowTop);
  const named = [...needed, ...links, given.main, ...Object.values(manifest.bin)].filter(
    (path) => typeof path === 'string',
  );
  const always = new Set(named.map((path) => posix.normalize(path).normalize('NFC')));
  return {
    has: (shown) => always.has(shown) || byKey.takes(shown) || (mayDiffer(parentOf(shown)) && byNpm.takes(shown)),
    mayHold: (folder) =>
      byKey.enters(`${folder}/`) ||
      (mayDiffer(parentOf(folder)) && byNpm.enters(`${folder}/`)) ||
      [...always].some((path) => isAtOrIn(path, folder)),
    isWithheld: (path) => mayDiffer(parentOf(path)) && !always.has(path) && !byNpm.takes(path),
  };
}
