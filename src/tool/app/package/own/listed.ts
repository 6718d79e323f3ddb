// The `files` key of a package.json.

import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { isAtOrIn } from '../../../../runtime/box/path.js';
import { hasWildcard } from '../../../../runtime/system/glob.js';
import { isInstalled, type Package } from '../../../scan/packages.js';
import { isMatched, parseRules } from './git-ignored.js';

/** As npm reads `files`: from the package's folder, with what it always takes. An addon is taken as it was compiled here. */
export async function listedBy(
  { dir, manifest }: Package,
  needed: readonly string[],
): Promise<{ has(path: string): boolean; mayHold(folder: string): boolean }> {
  // An installed package has been through `files` already, and what was made since is needed.
  if (!Array.isArray(manifest.files) || isInstalled(dir)) return { has: () => true, mayHold: () => true };
  const given = manifest.files.map((glob) =>
    String(glob)
      .replace(/^(!?)(?:\.?\/)*/, '$1/')
      .replace(/\/\*$/, '/**')
      .replace(/^\/\.?$/, '/**'),
  );
  const addons = existsSync(join(dir, 'binding.gyp')) ? ['/build/Release'] : [];
  const commands = typeof manifest.bin === 'string' ? [manifest.bin] : Object.values(manifest.bin ?? {});
  const always = [...needed, 'package.json', manifest.main, ...commands]
    .filter((path) => typeof path === 'string')
    .map(posix.normalize);
  const rules = parseRules([...given, ...addons], (path) => path);
  const starts = [...given, ...addons].filter((glob) => glob.startsWith('/')).map((glob) => glob.slice(1).split('/'));
  const leadsTo = (parts: string[], folder: string): boolean =>
    folder.split('/').every((part, at) => parts.slice(0, at + 1).some(hasWildcard) || parts[at] === part);
  return {
    has: (path) => always.includes(path) || /^(?:readme|licen[cs]e)[^/]*$/i.test(path) || isMatched(rules, path),
    mayHold: (folder) =>
      always.some((path) => isAtOrIn(path, folder)) || starts.some((parts) => leadsTo(parts, folder)),
  };
}
