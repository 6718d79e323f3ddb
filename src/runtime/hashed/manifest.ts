// Hashed names from a map that was worked out before.
import { aliasOf } from '../box/alias.js';
import { joinPath, normalizePath } from '../box/path.js';
import { quote } from '../system/errors.js';
import { optionError } from '../system/options.js';
import { type Naming, splitPath } from './naming.js';

/** The box may hold each file under its own name or, as `boxpack hash` writes it, under its hashed one. */
export function manifestNaming(manifest: Readonly<Record<string, string>>): Naming {
  if (Object.prototype.toString.call(manifest) !== '[object Object]') {
    throw optionError('hashed', 'manifest', 'an object of hashed paths by path, such as a parsed manifest.json');
  }
  const hashedNames = new Map<string, string>();
  const ownNames = new Map<string, string>();
  for (const [key, value] of Object.entries(manifest)) {
    const path = normalizePath(key);
    const hashedPath = typeof value === 'string' && normalizePath(value);
    if (!path || !hashedPath || splitPath(path)[0] !== splitPath(hashedPath)[0]) {
      throw optionError(
        'hashed',
        'manifest',
        `a map from each path to a path in the same folder, unlike ${quote(key)}`,
      );
    }
    if (hashedPath === path) continue;
    hashedNames.set(path, splitPath(hashedPath)[1]);
    ownNames.set(hashedPath, splitPath(path)[1]);
  }

  return {
    nameOf: ({ dir }, name) => hashedNames.get(joinPath(dir, name)) ?? name,
    find({ folder, dir }, name) {
      const path = joinPath(dir, name);
      const ownName = ownNames.get(path);
      const otherName = ownName ?? hashedNames.get(path);
      const entry = folder.find(name) ?? (otherName === undefined ? undefined : folder.find(otherName));
      return ownName !== undefined && entry?.kind === 'file' ? aliasOf(entry, ownName) : entry;
    },
  };
}
