// The work of `boxpack hash`.
import { join, resolve } from 'node:path';
import { createBox, rootOf } from '../../../runtime/box/box.js';
import { diskBox } from '../../../runtime/box/disk.js';
import type { Entry } from '../../../runtime/box/entry.js';
import { type HeldFolder, heldFolder, heldFolderAt, memoryBox } from '../../../runtime/box/memory.js';
import { normalizePath } from '../../../runtime/box/path.js';
import { extractSync } from '../../../runtime/extract/extract.js';
import { hashed } from '../../../runtime/hashed/hashed.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import { realTarget } from '../../pack/replace-file.js';

export interface HashFlags {
  to: string;
  hash?: 'sha256' | 'crc32';
  length?: number;
  include?: string[];
  ignore?: string[];
  keepOriginals?: boolean;
  manifest: string;
}

export interface HashResult {
  files: number;
  renamed: number;
  manifestPath: string;
  warnings: string[];
}

/** Output among the input would be hashed again by the next run, or written over the sources. */
function refuseOverlap(dir: string, to: string): void {
  const [input, output] = [realTarget(dir), realTarget(to)];
  if (isAtOrBelow(output, input) || isAtOrBelow(input, output)) {
    throw boxError('EINVAL', `${quote(dir)} and ${quote(to)} overlap. Choose a --to beside the folder.`);
  }
}

function put(root: HeldFolder, path: string, entry: Entry): void {
  const parts = path.split('/');
  const name = parts.pop() as string;
  heldFolderAt(root, parts).entries.set(name, entry);
}

export function writeHashedTree(dir: string, flags: HashFlags): HashResult {
  const { to, hash, length, include, ignore, keepOriginals } = flags;
  const manifestName = normalizePath(flags.manifest);
  if (!manifestName) {
    throw boxError(
      'EINVAL',
      `${quote(flags.manifest)} is not a file inside --to. Give --manifest a name such as assets.json.`,
    );
  }
  const box = hashed(diskBox(resolve(dir)), { hash, length, include, ignore });
  refuseOverlap(dir, to);

  const manifest = box.manifest();
  const pairs = Object.entries(manifest);
  const source = rootOf(box);
  const tree = heldFolder(0o755, Date.now());
  for (const [path, name] of pairs) {
    const entry = source.find(name);
    if (!entry) throw boxError('ERR_BOX_CHANGED', `${quote(path)} changed while it was hashed. Run the command again.`);
    put(tree, name, entry);
    if (keepOriginals) put(tree, path, entry);
  }
  if (tree.find(manifestName)) {
    throw boxError(
      'EEXIST',
      `The manifest would take the place of ${quote(manifestName)} from ${quote(dir)}. Give it another name with --manifest.`,
    );
  }

  const manifestBox = memoryBox({ [manifestName]: `${JSON.stringify(manifest, undefined, 2)}\n` });
  // The manifest goes last, so that it never names a file that is not there yet.
  for (const each of [createBox(box.name, 'memory', () => tree), manifestBox]) {
    extractSync(each, resolve(to), { overwrite: 'always' });
  }

  const dotFiles = Object.keys(manifest).filter((path) => /(?:^|\/)\.(?!well-known\/)/.test(path));
  const named = dotFiles.slice(0, 5).map(quote).join(', ') + (dotFiles.length > 5 ? ' and more' : '');
  return {
    files: pairs.length,
    renamed: pairs.filter(([path, name]) => path !== name).length,
    manifestPath: join(to, manifestName),
    warnings: dotFiles.length > 0 ? [`Dot files were written too, and a CDN may not hide them: ${named}.`] : [],
  };
}
