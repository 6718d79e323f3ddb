// What running never needs of a dependency, which --trim leaves out.
import { dirname, join, posix, resolve } from 'node:path';
import { isAtOrIn } from '../../../runtime/box/path.js';
import { namedModules } from '../../scan/imports.js';
import { isInstalled, type Package } from '../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../scan/parse.js';
import { type Files, filesWhere } from '../installed/files.js';
import { createResolver } from '../installed/resolving.js';
import { pathFrom } from '../installed/shape.js';
import type { Contents } from './contents.js';
import type { Start } from './start/start.js';

const LICENCE = /(?:^|[/._-])(?:(?:un)?licen[cs]|copying|copyright|notice|patents|authors|third.?party)/i;
const TYPES = /\.(?:d\.[cm]?ts|js\.flow)$/;
const MAP = /\.(?:[cm]?[jt]sx?|css)\.map$/;
const TYPESCRIPT = /\.([cm]?)tsx?$/;
const MARKDOWN = /\.(?:md|markdown)$/i;
const SCRIPT = /\.[cm]?js$/;
/** Matches the folder or the file, which goes or stays as one. */
const TESTS = /^(?:tests?|examples?)(?=\/)|^(?:.*?\/)??__tests__(?=\/)|^.*\.(?:test|spec)\.[cm]?[jt]sx?$/;
const READS_MAPS = /enable-source-maps|setSourceMaps(?:Enabled|Support)|source-map-support/;

/** Less is not worth a line of the summary. */
const MUCH = { files: 1000, bytes: 10_000_000, share: 0.2 };

interface Needs {
  types: boolean;
  maps: boolean;
}

function isUnneeded(path: string, files: Files, { types, maps }: Needs): boolean {
  if (TYPES.test(path)) return !types;
  if (MAP.test(path)) return !maps;
  if (MARKDOWN.test(path) || TESTS.test(path)) return !LICENCE.test(path) || SOURCE_FILE.test(path);
  return !types && !maps && TYPESCRIPT.test(path) && files.has(path.replace(TYPESCRIPT, '.$1js'));
}

/** The paths in a package that its package.json offers, each as far as it is literal. */
function offeredBy({ manifest: { main, bin, exports, imports } }: Package): string[] {
  const paths = JSON.stringify([main, bin, exports, imports]).matchAll(/[:,[]"([^"*]+)[^"]*"(?!:)/g);
  return Array.from(paths, ([, path = '']) => posix.normalize(path)).filter((path) => !TYPES.test(path));
}

/** The paths of `spare` that the other scripts of a package import or name, and so on from those. */
function usedOf({ dir }: Package, files: Files, spare: Set<string>, wanted: string[]): Set<string> {
  const resolved = createResolver();
  const used = new Set<string>();
  const scripts = new Set([...files.keys()].filter((path) => SCRIPT.test(path) && !spare.has(path)));
  const texts = [...spare].filter((path) => MARKDOWN.test(path) && !/^(?:readme|change|history)[^/]*$/i.test(path));
  function use(path: string): void {
    const unit = TESTS.exec(path)?.[0] ?? TESTS.exec(`${path}/`)?.[0] ?? path;
    if (used.has(path) || (unit === path && !spare.has(path) && !TESTS.test(`${path}/`))) return;
    for (const each of [...spare].filter((one) => isAtOrIn(one, unit))) {
      used.add(each);
      if (SOURCE_FILE.test(each)) scripts.add(each);
    }
  }
  wanted.forEach(use);
  const mayBeUsed = texts.length > 0 || [...spare].some((path) => !TYPES.test(path) && SOURCE_FILE.test(path));
  for (const script of mayBeUsed ? scripts : []) {
    const file = files.get(script);
    const text = file?.kind === 'file' && file.disk ? readSource(file.disk.path) : '';
    const paths = [...namedModules(text)].filter((each) => each.startsWith('.'));
    for (const each of paths) {
      const path = resolve(dirname(join(dir, script)), each);
      use(pathFrom(dir, resolved(path) ?? path));
    }
    if (/\.(?:md|markdown)["'`]/i.test(text)) texts.filter((path) => text.includes(posix.basename(path))).forEach(use);
  }
  return used;
}

/** A folder goes with the last file in it. One that was empty stays. */
function without(files: Files, gone: Set<string>): Files {
  const foldersOf = (paths: Iterable<string>): Set<string> => {
    const folders = new Set([...paths].map(posix.dirname));
    for (const folder of folders) folders.add(posix.dirname(folder));
    return folders;
  };
  const emptied = foldersOf(gone);
  const inUse = foldersOf([...files.keys()].filter((path) => !gone.has(path) && !emptied.has(path)));
  return filesWhere(files, (path) => !gone.has(path) && (!emptied.has(path) || inUse.has(path)));
}

function needsOf({ layout, reach }: Contents, { flags, env }: Start): Needs {
  const own = [...reach.imported].filter((file) => !isInstalled(file) && SOURCE_FILE.test(file));
  return {
    types: [...layout.values()].some(({ name }) => /^typescript$|^@typescript\//.test(name)),
    maps: READS_MAPS.test(JSON.stringify([flags, env])) || own.some((file) => READS_MAPS.test(readSource(file))),
  };
}

/** By the folder of each dependency, the files that are unneeded by their names. */
function spareFiles(contents: Contents, app: Package, needs: Needs): Map<string, Set<string>> {
  const dependencies = [...contents.layout].filter(([, item]) => item !== app && isInstalled(item.dir));
  return new Map(
    dependencies.map(([folder]) => {
      const files = contents.filesAt(folder);
      const spare = [...files].filter(([path, { kind }]) => kind === 'file' && isUnneeded(path, files, needs));
      return [folder, new Set(spare.map(([path]) => path))];
    }),
  );
}

function weigh({ filesAt }: Contents, paths: Iterable<[string, Iterable<string>]>): { files: number; bytes: number } {
  const entries = [...paths].flatMap(([folder, each]) => [...each].map((path) => filesAt(folder).get(path)));
  const sizes = entries.flatMap((entry) => (entry?.kind === 'file' ? [entry.size] : []));
  return { files: sizes.length, bytes: sizes.reduce((sum, size) => sum + size, 0) };
}

const shown = ({ files, bytes }: ReturnType<typeof weigh>): string =>
  `${files.toLocaleString('en')} of the dependencies' files (${(bytes / 1e6).toFixed(1)} MB)`;

/** What the summary says of a build without --trim, if that would save much. */
export function trimAdvice(contents: Contents, app: Package, start: Start): string | undefined {
  const all = weigh(
    contents,
    [...contents.layout.keys()].map((folder) => [folder, contents.filesAt(folder).keys()]),
  );
  if (all.files < MUCH.files && all.bytes < MUCH.bytes) return undefined;
  const saved = weigh(contents, spareFiles(contents, app, needsOf(contents, start)));
  const isMuch = (['files', 'bytes'] as const).some((key) => saved[key] >= Math.max(MUCH[key], all[key] * MUCH.share));
  return isMuch ? `--trim would leave out up to ${shown(saved)}, such as types and source maps.` : undefined;
}

export function trimmed(
  contents: Contents,
  app: Package,
  start: Start,
): { filesAt(folder: string): Files; remark: string } {
  const { layout, reach, links, placeOf } = contents;
  const wanted = [...[...reach.files].flatMap((file) => placeOf(file) ?? []), ...links.values()];
  const spare = spareFiles(contents, app, needsOf(contents, start));
  for (const [folder, paths] of spare) {
    if (paths.size === 0) continue;
    const item = layout.get(folder) as Package;
    const inside = wanted.filter((path) => path.startsWith(`${folder}/`)).map((path) => path.slice(folder.length + 1));
    for (const path of usedOf(item, contents.filesAt(folder), paths, [...inside, ...offeredBy(item)]))
      paths.delete(path);
  }
  const kept = new Map([...spare].map(([folder, gone]) => [folder, without(contents.filesAt(folder), gone)]));
  return {
    filesAt: (folder) => kept.get(folder) ?? contents.filesAt(folder),
    remark: `--trim left out ${shown(weigh(contents, spare))}.`,
  };
}
