// A package as an app: its real files and its node_modules, for Node's own loader to run.

import { judgeName } from '../../../runtime/extract/names.js';
import { boxError, quote } from '../../../runtime/system/errors.js';
import { statIfPresent, toPosix } from '../../../runtime/system/paths.js';
import { createModules } from '../../scan/modules.js';
import type { Package } from '../../scan/packages.js';
import { placeFiles } from '../installed/files.js';
import { checkLinker } from '../installed/linker.js';
import { attempt } from '../installed/resolving.js';
import { treeFor } from '../installed/tree.js';
import type { AppCode, AppSource } from '../source/source.js';
import type { PackageSummary } from '../source/summary.js';
import { commandFiles } from './command-files.js';
import { boxSources, contentsOf } from './contents.js';
import { notesOf } from './notes.js';
import { openPackage } from './open-package.js';
import { isPackedExecutable } from './own/left-out.js';
import { privateFiles } from './own/screen.js';
import { unscoped } from './start/commands.js';
import { isServer, type Start, startOf } from './start/start.js';
import { builtInFlags, checkStart, preloadsOf } from './start/start-line.js';
import { startWarnings } from './start-warnings.js';
import { treesOf } from './trees.js';
import { trimAdvice, trimmed } from './trim.js';

export interface PackageRequest {
  folder: string;
  entry: string | undefined;
  out: string | undefined;
  bin: string | undefined;
  home: string | boolean | undefined;
  add: readonly string[];
  exclude: readonly string[];
  external: readonly string[];
  trim: boolean;
  /** Whether `--include` is given, which is for boxes alone. */
  hasInclude: boolean;
}

/** The package's name without its scope, as the name of a file. */
function shortName({ name }: Package): string {
  return judgeName(unscoped(name)) === 'fit' ? unscoped(name) : 'app';
}

function homeOf(app: Package, start: Start, wanted: PackageRequest['home']): string | undefined {
  if (typeof wanted === 'string') return toPosix(wanted);
  return (wanted ?? isServer(app, start)) ? `${shortName(app)}-home` : undefined;
}

function checkOutput(path: string): void {
  const found = statIfPresent(path);
  if (!found || (found.isFile() && (found.size === 0 || isPackedExecutable(path)))) return;
  const what = found.isDirectory() ? 'is a folder' : 'exists, and boxpack did not make it';
  throw boxError('EEXIST', `${quote(path)} ${what}. Give --out another name.`);
}

export function packageSource(request: PackageRequest): AppSource {
  const { folder, exclude, add, external } = request;
  const app = openPackage(folder, request.entry !== undefined);
  checkLinker(app.dir);
  const start = startOf(app, request.entry, request.bin);
  const home = homeOf(app, start, request.home);
  const starts = [start.entry, ...preloadsOf(start, app), ...(start.companions ?? [])];
  const others = [...(start.commands?.values() ?? [])].flatMap((each) => [
    each.entry,
    ...(attempt(() => preloadsOf(each, app)) ?? []),
  ]);

  async function read(...[bases, warn]: Parameters<AppSource['read']>): Promise<AppCode> {
    bases.flatMap((base) => checkStart(start, app, base)).forEach(warn);
    const modules = createModules();
    const contents = await contentsOf(
      app,
      { starts, others, hasHome: home !== undefined, exclude, add, external },
      modules,
    );
    const notes = notesOf(app, start, home, contents);
    [...contents.warnings, ...startWarnings(app, start, home, contents)].forEach(warn);
    const { filesAt, remark } = request.trim
      ? trimmed(contents, app, start)
      : { filesAt: contents.filesAt, remark: trimAdvice(contents, app, start) };
    let parts: PackageSummary['parts'] | undefined;
    return {
      sources: boxSources(contents, app),
      modules,
      checkOutput,
      async contentFor(job, boxes) {
        if (request.hasInclude && boxes.length === 0)
          warn(
            '--include chooses among the files of boxes, and there is none. For the package, use --add or its files key.',
          );
        const tree = await treeFor(contents.layout, filesAt, job, app.dir, app);
        if (remark) job.remark(remark);
        if (app.madeManifest) tree.root.entries.set('package.json', app.madeManifest);
        const commands = commandFiles(tree, contents.links, job.base.target.startsWith('win-'));
        if (commands.size > 0) placeFiles(tree.root, 'node_modules/.bin', commands);
        parts ??= [...tree.parts].map(([name, bytes]) => ({ name, bytes })).sort((a, b) => b.bytes - a.bytes);
        return {
          trees: treesOf(tree.root, contents.links, home !== undefined),
          notes: { app: { package: notes } },
        };
      },
      summary() {
        return {
          carried: [],
          package: {
            entry: contents.placeOf(start.entry) as string,
            script: start.script,
            home,
            parts: parts ?? [],
            ...privateFiles(contents.owns),
          },
        };
      },
    };
  }

  return {
    way: 'package',
    manifest: app.manifest,
    execArgv: builtInFlags(start),
    out: request.out ?? shortName(app),
    read,
  };
}
