// Merges a box's sources, and changes its files as the settings say. Nothing is read before it is asked for.

import { createBox } from '../../runtime/box/box.js';
import { sha256Of } from '../../runtime/box/content.js';
import { descend, type Entry, type FileEntry, type FolderEntry } from '../../runtime/box/entry.js';
import { heldFolder } from '../../runtime/box/memory.js';
import { joinPath } from '../../runtime/box/path.js';
import { materialize } from '../../runtime/cache/materialize.js';
import { globMatcher } from '../../runtime/system/glob.js';
import type { BoxSettings } from './box-settings.js';
import { type Content, replaced, type Swap } from './replace.js';

/** A folder of one source. `archive` is the real path of the archive that it is in, if any. */
export interface Layer {
  folder: FolderEntry;
  archive?: string | undefined;
}

export type Changes = Pick<BoxSettings, 'name' | 'replace' | 'levels' | 'modes' | 'mtimeMs'>;

function lastMatch(rules: [glob: string, value: number][]): (path: string) => number | undefined {
  const compiled = rules.map(([glob, value]) => ({ matches: globMatcher([glob]), value }));
  return (path) => compiled.findLast(({ matches }) => matches(path))?.value;
}

/**
 * The `disk` of an entry that is not what lies at its source. `realPath` stays the source's, for the checks that guard
 * sources and keep outputs out of a payload. `path` is given to users, so it leads to a copy of the entry as it is here.
 */
function reshapedDisk(box: string, path: string, realPath: string, entry: Entry): NonNullable<Entry['disk']> {
  return {
    realPath,
    get path() {
      const name = path.split('/').at(-1) || 'root';
      const holder = heldFolder(0o755, 0);
      holder.entries.set(name, entry);
      return materialize(
        createBox(box, 'disk', () => holder),
        name,
      );
    },
  };
}

/** Gives the function that makes the box's root from the roots of its sources. The first that has a path wins. */
export function reshaper({
  name: box,
  replace,
  levels,
  modes,
  mtimeMs: fixedTime,
}: Changes): (roots: Layer[]) => FolderEntry {
  const [levelOf, modeOf] = [lastMatch(levels), lastMatch(modes)];
  const swaps = replace.map(({ files, find, text }) => ({ matches: globMatcher(files), swap: [find, text()] as Swap }));

  function fileAt(path: string, source: FileEntry, archive: string | undefined): FileEntry {
    const [level, mode] = [levelOf(path), modeOf(path)];
    const own = swaps.filter(({ matches }) => matches(path)).map(({ swap }) => swap);
    const content: Content = own.length > 0 ? replaced(source, own) : source;
    const bare: FileEntry = {
      kind: 'file',
      mode: mode ?? source.mode,
      mtimeMs: fixedTime ?? source.mtimeMs,
      packing: {
        ...(level !== undefined && { level }),
        fixedMode: mode !== undefined,
        fixedMtime: fixedTime !== undefined,
      },
      get size() {
        return content.size;
      },
      chunksSync: (start, end) => content.chunksSync(start, end),
      chunks: (start, end) => content.chunks(start, end),
    };
    const isSameContent = content === source && source.disk !== undefined;
    const realPath = (source.disk?.realPath ?? archive) as string;
    const disk = isSameContent && bare.mode === source.mode ? source.disk : reshapedDisk(box, path, realPath, bare);
    let digest: Buffer | undefined;
    // Digests are remembered by `realPath`, which is right only for the content that lies there.
    function sha256(): Buffer | undefined {
      if (!isSameContent) digest ??= sha256Of(bare);
      return digest;
    }
    return Object.create(bare, { disk: { value: disk }, sha256: { get: sha256 } }) as FileEntry;
  }

  function folderAt(path: string, layers: Layer[]): FolderEntry {
    function child(name: string): Entry | undefined {
      const inner: Layer[] = [];
      for (const { folder, archive } of layers) {
        const entry = folder.find(name);
        if (entry?.kind === 'folder') inner.push({ folder: entry, archive });
        else if (entry && inner.length === 0) return fileAt(joinPath(path, name), entry, archive);
      }
      return inner.length > 0 ? folderAt(joinPath(path, name), inner) : undefined;
    }
    const { mode, mtimeMs, disk } = (layers[0] as Layer).folder;
    const bare: FolderEntry = {
      kind: 'folder',
      mode,
      mtimeMs: fixedTime ?? mtimeMs,
      names: () => [...new Set(layers.flatMap(({ folder }) => folder.names()))],
      find: (rest) => descend(rest, child),
    };
    return disk && layers.length === 1 ? { ...bare, disk: reshapedDisk(box, path, disk.realPath, bare) } : bare;
  }

  return (roots) => folderAt('', roots);
}
