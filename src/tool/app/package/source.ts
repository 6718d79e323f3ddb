// A package as an app: its real files and its node_modules, for Node's own loader to run.

import { realpathSync } from 'node:fs';
import { basename, join, posix, relative, resolve } from 'node:path';
import type { HeldFolder } from '../../../runtime/box/memory.js';
import { judgeName } from '../../../runtime/extract/names.js';
import { envFilesOf } from '../../../runtime/loader/as-node/node-arguments.js';
import { PACKAGE_TREE, PACKAGES_TREE, type PackageNotes } from '../../../runtime/payload/app-notes.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { statIfPresent, toPosix } from '../../../runtime/system/paths.js';
import type { Tree } from '../../pack/write/plan.js';
import { createModules } from '../../scan/modules.js';
import { isInstalled, type Package, readManifest } from '../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../scan/parse.js';
import { placeFiles } from '../installed/files.js';
import { checkLinker } from '../installed/linker.js';
import { treeFor } from '../installed/tree.js';
import type { AppCode, AppSource } from '../source/source.js';
import type { PackageSummary } from '../source/summary.js';
import { boxSources, type Contents, contentsOf } from './contents.js';
import { isPackedExecutable } from './own/left-out.js';
import { pathsIn } from './reach.js';
import { commandFiles, commandsOf, unscoped } from './start/commands.js';
import { type Start, startOf } from './start/start.js';
import { checkLinkedSources, checkStart, preloadsOf, wordsOf } from './start/start-line.js';

export interface PackageRequest {
  folder: string;
  entry: string | undefined;
  out: string | undefined;
  bin: string | undefined;
  home: string | boolean | undefined;
  add: readonly string[];
  exclude: readonly string[];
  external: readonly string[];
  /** Whether `--include` is given, which is for boxes alone. */
  hasInclude: boolean;
}

const WRITES_BESIDE_ITSELF =
  /\b(?:writeFile|appendFile|createWriteStream|mkdir)(?:Sync)?\(\s*(?:[\w.]+\(\s*)?(?:`\$\{)?(?:__dirname|import\.meta\.dirname)/;

function openPackage(folder: string): Package {
  const dir = statIfPresent(folder)?.isDirectory() ? realpathSync.native(folder) : undefined;
  const manifest = dir && readManifest(dir);
  if (!dir || !manifest) {
    throw boxError(
      'ERR_USAGE',
      `There is no package.json in ${quote(resolve(folder))}. Run boxpack build in a package, name one with --package DIR, or bundle a file: boxpack build <entry> --out <file>`,
    );
  }
  return {
    name: typeof manifest.name === 'string' && manifest.name !== '' ? manifest.name : basename(dir),
    dir,
    manifest,
  };
}

/** The package's name without its scope, as the name of a file. */
function shortName({ name }: Package): string {
  return judgeName(unscoped(name)) === 'fit' ? unscoped(name) : 'app';
}

function homeOf(app: Package, wanted: PackageRequest['home']): string | undefined {
  if (typeof wanted === 'string') return toPosix(wanted);
  const isServer = !!app.manifest.scripts?.start && commandsOf(app).size === 0;
  return (wanted ?? isServer) ? `${shortName(app)}-home` : undefined;
}

/** What `npm start` sets, and apps read. */
function npmVariables({ name, manifest: { version, config } }: Package): Record<string, string> {
  const settings = Object.entries(config ?? {}).map(([key, value]) => [`npm_package_config_${key}`, value]);
  const all = [
    ['npm_package_name', name],
    ['npm_package_version', version],
    ['npm_lifecycle_event', 'start'],
    ...settings,
  ];
  return Object.fromEntries(
    all
      .filter(([, value]) => value !== undefined && typeof value !== 'object')
      .map(([key, value]) => [key, String(value)]),
  );
}

function notesOf(app: Package, start: Start, home: string | undefined, { placeOf }: Contents): PackageNotes {
  const entry = placeOf(start.entry);
  if (entry === undefined) {
    const shown = relative('', start.entry);
    throw boxError(
      'ERR_ENTRY',
      `${quote(shown)}, which is to start, is excluded or lies outside the package. Check --exclude and --package.`,
    );
  }
  const isScript = start.script !== undefined;
  const env = { ...(isScript && npmVariables(app)), ...start.env };
  return {
    name: app.name,
    entry,
    ...wordsOf(start, app, home !== undefined, placeOf),
    env,
    isScript,
    ...(home && { home }),
  };
}

/** Where a start does not do all that `npm start` did. */
function startWarnings(app: Package, start: Start, home: string | undefined, { own, reach }: Contents): string[] {
  const where = home === undefined ? 'where the app is started' : 'in the home';
  const absent = envFilesOf(start.flags).filter((path) => !own.files.has(posix.normalize(path)));
  const warnings = absent.map(
    (path) =>
      `The app does not start without ${quote(path)}, which was not packed. Put one ${where}, or pack it with --add.`,
  );
  const script = app.manifest.scripts?.start ?? '';
  const [setting] = /(?<=^|\s)[A-Z_][A-Z\d_]*=\S*|(?<=\bnode )-\S+/.exec(script) ?? [];
  if (setting && start.script === undefined && commandsOf(app).size === 0) {
    warnings.push(
      `With an entry file, the start script does not apply, and so neither does its ${quote(setting)}. To keep that, make the script [VAR=value]... node [flags] FILE, and give no entry.`,
    );
  }
  if (start.script !== undefined && app.manifest.scripts?.prestart)
    warnings.push('The executable does not run the prestart script.');
  const ownCode =
    home === undefined && !isInstalled(app.dir)
      ? pathsIn(app, reach.imported).filter((path) => SOURCE_FILE.test(path))
      : [];
  const writer = ownCode.find((path) => WRITES_BESIDE_ITSELF.test(readSource(join(app.dir, path))));
  if (writer)
    warnings.push(
      `${quote(writer)} writes beside its code, which does not last in the cache. To keep that, build with --home DIR.`,
    );
  if (start.companions && home === undefined) {
    warnings.push(
      `Without a home, ${quote(start.script as string)} looks for the project in the user's working folder.`,
    );
  }
  return warnings;
}

/** A home's node_modules follows other rules than the rest of it, and so is a tree of its own. */
function treesOf(root: HeldFolder, hasHome: boolean): Tree[] {
  const modules = hasHome ? root.entries.get('node_modules') : undefined;
  if (modules?.kind !== 'folder') return [{ name: PACKAGE_TREE, root }];
  root.entries.delete('node_modules');
  return [
    { name: PACKAGE_TREE, root },
    { name: PACKAGES_TREE, root: modules },
  ];
}

function checkOutput(path: string): void {
  const found = statIfPresent(path);
  if (!found || (found.isFile() && (found.size === 0 || isPackedExecutable(path)))) return;
  const what = found.isDirectory() ? 'is a folder' : 'exists, and boxpack did not make it';
  throw boxError('EEXIST', `${quote(path)} ${what}. Give --out another name.`);
}

export function packageSource(request: PackageRequest): AppSource {
  const { folder, exclude, add, external } = request;
  const app = openPackage(folder);
  checkLinker(app.dir);
  const start = startOf(app, request.entry, request.bin);
  const home = homeOf(app, request.home);
  const starts = [start.entry, ...preloadsOf(start, app), ...(start.companions ?? [])];

  async function read(...[bases, warn]: Parameters<AppSource['read']>): Promise<AppCode> {
    bases.flatMap((base) => checkStart(start, app, base)).forEach(warn);
    const modules = createModules();
    const contents = contentsOf(app, { starts, hasHome: home !== undefined, exclude, add, external }, modules);
    const notes = notesOf(app, start, home, contents);
    [...contents.warnings, ...startWarnings(app, start, home, contents)].forEach(warn);
    checkLinkedSources(start, app, contents.reach.imported);
    let parts: PackageSummary['parts'] | undefined;
    return {
      sources: boxSources(contents, app),
      modules,
      checkOutput,
      contentFor(base, boxes) {
        if (request.hasInclude && boxes.length === 0)
          warn(
            '--include chooses among the files of boxes, and there is none. For the package, use --add or its files key.',
          );
        const tree = treeFor(contents.layout, contents.filesAt, base, app);
        const commands = commandFiles(tree.layout, base.target.startsWith('win-'));
        if (commands.size > 0) placeFiles(tree.root, 'node_modules/.bin', commands);
        parts ??= [...tree.parts].map(([name, bytes]) => ({ name, bytes })).sort((a, b) => b.bytes - a.bytes);
        return { trees: treesOf(tree.root, home !== undefined), notes: { app: { package: notes } } };
      },
      summary() {
        const leftOut = [...contents.own.leftOut].map(([path, reason]) => ({ path, reason }));
        const { ignored } = contents.own;
        return {
          carried: [],
          package: { entry: notes.entry, script: start.script, home, parts: parts ?? [], leftOut, ignored },
        };
      },
    };
  }

  return { way: 'package', manifest: app.manifest, out: request.out ?? shortName(app), read };
}
