// What an app does that works from source, and will not in a bundle. The build says so once, and names the way that works.

import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, extname, join, relative } from 'node:path';
import { rootOf } from '../../../runtime/box/box.js';
import type { Box } from '../../../runtime/box/types.js';
import { codeOf, printable, quote } from '../../../runtime/system/errors.js';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import { lineAt } from '../../../runtime/system/text.js';
import { loadedByName } from '../../scan/imports.js';
import { installedPackage, isInstalled, packageOf, projectFolderOf, readManifest } from '../../scan/packages.js';
import { readSource } from '../../scan/parse.js';
import { listedAbove } from '../../scan/paths-read.js';
import { describeSite } from '../../scan/scan.js';
import { commonFolder } from '../installed/shape.js';
import { conventionalFolders } from './conventions.js';
import { diskUses, type Surroundings } from './disk-uses.js';
import type { Project } from './project.js';

type Hole = [line: number, what: string];

const MOST_SHOWN = 5;

/** The command that builds the same app as a package. Its folder also holds what these files list beside their own. */
export function packageCommand({ entry, root }: Project, files = [entry]): string {
  const word = (path: string): string => (/^[\w@./\\:-]+$/.test(path) ? path : quote(path));
  const listed = files
    .filter((file) => !isInstalled(file))
    .flatMap((file) => listedAbove(readSource(file), dirname(entry)));
  const folder = listed.map(({ path }) => path).reduce(commonFolder, projectFolderOf(root));
  const note = /\.[cm]?tsx?$/.test(entry) ? '\nFor TypeScript, give the compiled file, or add --node 24.' : '';
  return `boxpack build ${word(relative('', entry))} --package ${word(relative('', folder) || '.')}${note}`;
}

/** The files beside a command that it may start as its subcommands, such as `tool-up` for `tool`. */
export function subcommandsOf(entry: string, bundled: ReadonlySet<string>): string[] {
  if (!/\.command\(\s*["'`][^\n]*["'`]\s*,\s*["'`]/.test(readSource(entry))) return [];
  const prefix = `${basename(entry, extname(entry))}-`;
  const isOne = (name: string): boolean => name.startsWith(prefix) && /^(?:\.[cm]?[jt]s)?$/.test(extname(name));
  const files = readdirSync(dirname(entry))
    .filter(isOne)
    .map((name) => join(dirname(entry), name));
  return files.filter((file) => !bundled.has(file));
}

function diskHoles(project: Project, file: string, text: string, around: Surroundings): Hole[] {
  // Parsing is for the files that could name a path at all.
  const words = new Set(Array.from(text.matchAll(/[\w.@-]+(?=["'`/])/g), ([word]) => word));
  const isThere = (word: string): boolean =>
    existsSync(join(around.root, word)) || existsSync(join(dirname(file), word));
  const mayNamePath = /__dirname|__filename|import\.meta|require\.resolve/.test(text) || [...words].some(isThere);
  try {
    const uses = mayNamePath ? diskUses(project.modules.parse(file, text), project.rewrite(file).settled, around) : [];
    return uses.map(({ line, path, isFromCwd }): Hole => {
      const shown = relative('', path) === '' ? "The project's folder" : quote(relative('', path));
      return [
        line,
        isFromCwd
          ? `${shown} is looked for in the working folder, which is the user's.`
          : `${shown} is not in the executable.`,
      ];
    });
  } catch (error) {
    if (codeOf(error) === 'ERR_SOURCE_SYNTAX') return [];
    throw error;
  }
}

/** A view engine, or a dependency that the code names in a string and never imports. */
function namedHoles(project: Project, file: string, text: string, unused: string[], around: Surroundings): Hole[] {
  const isMissing = (name: string): boolean => {
    const item = installedPackage(name, dirname(file));
    return !!item && !project.carried.has(item.dir);
  };
  const given = loadedByName(text).filter(([name]) => !new RegExp(`\\.engine\\(\\s*["']\\.?${name}["']`).test(text));
  const mentioned = unused.map((name): [string, number] => [
    name,
    Math.max(text.indexOf(`'${name}'`), text.indexOf(`"${name}"`)),
  ]);
  const holes = [...new Map([...mentioned, ...given].filter(([name, at]) => at >= 0 && isMissing(name)))].map(
    ([name, at]): Hole => [
      lineAt(text, at),
      `${quote(name)} is loaded by its name. Carry it with --external ${printable(name)}.`,
    ],
  );
  const usesDefaultViews =
    /["']view engine["']/.test(text) && !/["']views["']\s*,/.test(text) && existsSync(join(around.root, 'views'));
  return usesDefaultViews
    ? [
        ...holes,
        [
          lineAt(text, text.indexOf('view engine')),
          "'views' is looked for in the working folder, which is the user's.",
        ],
      ]
    : holes;
}

/** Where a file takes the folder of the main module, which is the executable's. */
function mainHoles(text: string): Hole[] {
  const found = text.matchAll(
    /dirname\(\s*(?:(?:require\.main|process\.mainModule)[!?]?\.filename|process\.argv\[1\])|require\.main[!?]?\.path\b/g,
  );
  return Array.from(
    found,
    ({ index }): Hole => [lineAt(text, index), 'the folder of the main file is not in the executable.'],
  );
}

/** A generated server lists its assets by their paths from its entry file. The first stands for all. */
function listedHoles({ entry }: Project, text: string, packed: ReadonlySet<string>): Hole[] {
  return listedAbove(text, dirname(entry))
    .filter(({ path }) => ![...packed].some((each) => isAtOrBelow(path, each)))
    .slice(0, 1)
    .map(({ path, at }) => [lineAt(text, at), `${quote(relative('', path))} is not in the executable.`]);
}

/** The warning, if the app's own code gives cause for one. */
export function holesWarning(
  project: Project,
  bundles: { files: string[]; specifiers: string[] }[],
  boxes: readonly Box[],
): string | undefined {
  const files = [...new Set(bundles.flatMap((bundle) => bundle.files))].sort();
  const packed = new Set([...files, ...boxes.flatMap((box) => rootOf(box).disk?.realPath ?? [])]);
  const manifest = readManifest(project.root);
  const around = { root: project.root, isStartedInRoot: !manifest?.bin, packed, modules: project.modules };
  const imported = new Set(bundles.flatMap((bundle) => bundle.specifiers));
  const unused = Object.keys({ ...manifest?.dependencies }).filter((name) => !imported.has(name));
  const places = new Map<string, string>();
  for (const file of files.filter((each) => !isInstalled(each) && packageOf(each)?.name !== 'boxpack')) {
    const text = readSource(file);
    const computed = project
      .rewrite(file)
      .computed.map((line): Hole => [line, 'what this loads or starts is computed, so it is not in the executable.']);
    const subcommands = (file === project.entry ? subcommandsOf(file, packed) : []).map(
      (path): Hole => [
        lineAt(text, text.indexOf('.command(')),
        `${quote(relative('', path))} is not in the executable.`,
      ],
    );
    const holes = [
      ...computed,
      ...subcommands,
      ...mainHoles(text),
      ...listedHoles(project, text, packed),
      ...diskHoles(project, file, text, around),
      ...namedHoles(project, file, text, unused, around),
    ];
    for (const [line, what] of holes.sort(([a], [b]) => a - b)) {
      const site = describeSite({ file, line });
      if (!places.has(site)) places.set(site, `  ${site}: ${what}`);
    }
  }
  for (const [folder, name] of conventionalFolders(
    project,
    files,
    Object.keys({ ...manifest?.dependencies }),
    around,
  )) {
    places.set(
      folder,
      `  ${printable(name)}: ${quote(folder)} is looked for in the working folder, which is the user's.`,
    );
  }
  if (places.size === 0) return undefined;
  const more = places.size > MOST_SHOWN ? [`  and ${places.size - MOST_SHOWN} more`] : [];
  return [
    'This app needs more than a bundle holds, and may fail or give wrong results.',
    ...[...places.values()].slice(0, MOST_SHOWN),
    ...more,
    `Read such files through findBox, or ship the app as it is: ${packageCommand(project, files)}`,
  ].join('\n');
}
