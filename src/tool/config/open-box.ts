// From a box's settings to the box. Packing and running from source both come here, so they cannot differ.

import { realpathSync } from 'node:fs';
import { createBox, rootOf } from '../../runtime/box/box.js';
import { diskBox } from '../../runtime/box/disk.js';
import { childrenOf, type Entry, type FolderEntry } from '../../runtime/box/entry.js';
import { joinPath } from '../../runtime/box/path.js';
import type { Box } from '../../runtime/box/types.js';
import { quote } from '../../runtime/system/errors.js';
import { globMatcher } from '../../runtime/system/glob.js';
import { isAtOrBelow } from '../../runtime/system/paths.js';
import { type Filter, filterFolder } from '../pack/filter.js';
import type { BoxSettings } from './box-settings.js';
import { type Layer, reshaper } from './reshape.js';
import { openSource, type Source } from './sources.js';

export function hasGlobs({ include, exclude }: Filter): boolean {
  return Boolean(include?.length || exclude?.length);
}

function isPlain(settings: BoxSettings): boolean {
  const { base, prefix, replace, levels, modes, mtimeMs } = settings;
  const changesFiles = replace.length + levels.length + modes.length > 0 || mtimeMs !== undefined;
  return base === undefined && prefix === '' && !changesFiles && !hasGlobs(settings);
}

/** The packer names the links that lead out of a box with one folder for its root. This does so for the others. */
function warnOfLinks(box: Box, sources: Source[], warn: (text: string) => void): void {
  const roots = sources.map(({ path }) => realpathSync.native(path));
  const isOutside = ({ disk }: Entry): boolean => !!disk && !roots.some((root) => isAtOrBelow(disk.realPath, root));
  function visit(folder: FolderEntry, above: string): void {
    for (const [name, entry] of childrenOf(folder)) {
      const path = joinPath(above, name);
      if (isOutside(entry)) {
        const to = quote(entry.disk?.realPath ?? '');
        warn(`${quote(path)} in box ${quote(box.name)} is a link out of the box, to ${to}, and was packed.`);
      } else if (entry.kind === 'folder') visit(entry, path);
    }
  }
  const root = rootOf(box);
  if (!root.disk) visit(root, '');
}

/** `shared` holds the globs for every box. `warn` is for packing. */
export function openBox(settings: BoxSettings, shared: Filter, warn?: (text: string) => void): Box {
  const { name } = settings;
  const sources = settings.from.map((from) => openSource(settings, from));
  const folder = sources.length === 1 && sources[0]?.kind === 'folder' ? sources[0].path : undefined;
  if (!settings.pack) {
    if (folder) return diskBox(folder, { name });
    throw settings.fault('from', 'must be one folder with pack: false, as an executable reads such a box as it lies.');
  }
  if (folder && isPlain(settings) && !hasGlobs(shared)) return diskBox(folder, { name });
  const reshape = reshaper(settings);
  // What is excluded goes first, so that no search for an included file looks at it.
  const exclude = [...settings.exclude, ...(shared.exclude ?? [])];
  const layerOf = ({ kind, path, root }: Source): Layer => ({
    folder: filterFolder(filterFolder(root(), { include: settings.include, exclude }), { include: shared.include }),
    archive: kind === 'archive' ? realpathSync.native(path) : undefined,
  });
  const box = createBox(name, 'disk', () => reshape(sources.map(layerOf)));
  // A source that cannot be read is reported now, and not at the first read.
  rootOf(box);
  if (!warn) return box;
  warnOfLinks(box, sources, warn);
  const paths = settings.replace.length > 0 ? box.list() : [];
  for (const { find } of settings.replace.filter(({ files }) => !paths.some(globMatcher(files)))) {
    warn(`No file of box ${quote(name)} matches the files in which to replace ${quote(find)}.`);
  }
  return box;
}

/** A folder that the config does not name, through the globs for every box. */
export function filteredBox(name: string, folder: string, shared: Filter): Box {
  const plain = diskBox(folder, { name });
  const reshape = reshaper({ name, replace: [], levels: [], modes: [], mtimeMs: undefined });
  return createBox(name, 'disk', () => reshape([{ folder: filterFolder(rootOf(plain), shared) }]));
}
