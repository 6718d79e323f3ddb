// What else a start is likely to run or load when it goes through a tool: an installed command, or a preloaded package.
import { readdirSync, realpathSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { isFile } from '../../../../runtime/find/places.js';
import { packageNameOf } from '../../../../runtime/payload/app-notes.js';
import { installedPackage, isInstalled, type Package, packageOf, readManifest } from '../../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../../scan/parse.js';
import { projectTopOf } from '../own/project-top.js';
import { installedCommand } from './commands.js';
import { type ScriptWords, scriptWords } from './script-words.js';
import {
  hasCompiler,
  isTypeScript,
  needsOf,
  quotedIn,
  settingsOf,
  shortNamesOf,
  stemsOf,
  tsconfigChain,
  wordsIn,
} from './settings.js';

const TSCONFIG = /^tsconfig.*\.json$/;

/** An argument may be a whole command line, for a command that starts others. */
export function innerWords(args: string[]): string[] {
  return args.flatMap((arg) => (arg.includes(' ') ? (scriptWords(arg)?.words ?? arg.split(' ')) : [arg]));
}

/** The installed packages that the app, or the root of its workspace, declares for development alone. */
export function developmentPackages({ dir, manifest }: Package): Package[] {
  if (isInstalled(dir)) return [];
  const names = Object.keys({ ...readManifest(projectTopOf(dir))?.devDependencies, ...manifest.devDependencies });
  return names.filter((name) => !manifest.dependencies?.[name]).flatMap((name) => installedPackage(name, dir) ?? []);
}

/** The installed packages that hold some of these files. */
export function toolsAmong(files: string[]): Package[] {
  const all = files.filter(isInstalled).flatMap((file) => packageOf(file) ?? []);
  return [...new Map(all.map((tool) => [tool.dir, tool])).values()];
}

/** Whether a package is there to compile or watch the app, and not to serve what has been built. */
export function isDevelopmentTool(item: Package, app: Package): boolean {
  return !app.manifest.dependencies?.[item.name] || hasCompiler(item);
}

function withNeeds(item: Package): Package[] {
  return [item, ...needsOf(item).flatMap((name) => installedPackage(name, item.dir) ?? [])];
}

function filesNamed(words: string[], { dir }: Package): string[] {
  const paths = words.flatMap((word) => [word, `${word}.js`]).map((word) => resolve(dir, word));
  return paths.filter(isFile).map((file) => realpathSync.native(file));
}

/** A package is named by its package.json, which takes it in and has no imports to follow. */
function packagesNamed(words: string[], stems: ReadonlySet<string>, candidates: Package[]): string[] {
  const said = new Set(words.flatMap((word) => [word, packageNameOf(word)]));
  const named = candidates.filter(({ name }) => [name, ...shortNamesOf(name, stems)].some((each) => said.has(each)));
  return named.map(({ dir }) => join(dir, 'package.json'));
}

function tsconfigsFor(files: string[], tools: Package[], { dir }: Package): string[] {
  const given = files.filter((file) => TSCONFIG.test(basename(file)));
  return files.some(isTypeScript) || tools.some(hasCompiler)
    ? tsconfigChain([join(dir, 'tsconfig.json'), ...given])
    : [];
}

/** The settings of the tools among `files`, and the development packages, commands and scripts that those name. */
function bySettings(files: string[], app: Package, candidates: Package[]): string[] {
  const tools = toolsAmong(files);
  const working = tools.filter((tool) => isDevelopmentTool(tool, app));
  // The settings of what a framework depends on were for its build.
  const stems = new Set([...tools, ...working.flatMap(withNeeds)].flatMap(stemsOf));
  const settings = settingsOf(app, stems);
  const tsconfigs = tsconfigsFor(files, tools, app);
  const code = [
    ...(working.length > 0 ? settings.files.filter((file) => SOURCE_FILE.test(file)) : []),
    ...(tools.some(hasCompiler) ? tsconfigs.filter((file) => basename(file) !== 'package.json') : []),
  ];
  const words = wordsIn(settings.texts);
  const scripts = words.filter((word) => SOURCE_FILE.test(word));
  return [
    ...settings.files,
    ...tsconfigs,
    ...packagesNamed([...words, ...quotedIn(code.map(readSource))], stems, candidates),
    ...words.flatMap((word) => installedCommand(word, app) ?? []),
    ...filesNamed(scripts, app),
  ];
}

/** `known` are real files that start, and `words` all that the script says, its command included. */
export function companionsOf(known: string[], { words, env }: ScriptWords, app: Package): string[] {
  const candidates = developmentPackages(app);
  const configs = readdirSync(app.dir).filter(
    (name) => SOURCE_FILE.test(name) && words.includes(name.replace(/\.config\.\w+$/, '')),
  );
  const values = words.map((word) => word.replace(/^--[\w-]+=/, ''));
  const tsconfigs = Object.values(env).filter((value) => TSCONFIG.test(basename(value)));
  const found = new Set([
    ...known,
    ...words.flatMap((word) => installedCommand(word, app) ?? []),
    ...filesNamed([...values, ...configs, ...tsconfigs], app),
    ...packagesNamed(values, new Set(), candidates),
  ]);
  // What settings name has settings of its own.
  for (let size = 0; size < found.size; ) {
    size = found.size;
    for (const file of bySettings([...found], app, candidates)) found.add(file);
  }
  return [...found].filter((file) => !known.includes(file));
}
