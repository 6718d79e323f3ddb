// A tool reads its settings by their file's name, and loads the packages that they name. No import shows either.
import { readdirSync, realpathSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { isFile } from '../../../../runtime/find/places.js';
import { packageNameOf } from '../../../../runtime/payload/app-notes.js';
import { installedPackage, isInstalled, type Package } from '../../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../../scan/parse.js';
import { commandsOf, scopeOf } from './commands.js';

export interface Settings {
  /** Real paths. */
  files: string[];
  /** The texts of those that are not code, and the tool's keys of package.json. */
  texts: string[];
}

/** As in `.babelrc`, `babel.config.json`, `nodemon.json`, `nest-cli.json`, `gulpfile.js` and the key `nodemonConfig`. */
const SETTINGS_NAME =
  /^(?:\.(.+?)rc(?:\.\w+)?|(.+?)(?:\.conf(?:ig)?|file)\.\w+|\.?(.+?)(?:-cli)?\.(?:json[c5]?|ya?ml|toml))$/i;
const WORD = /[\w@][\w@./-]*/g;

export const isTypeScript = (file: string): boolean => /\.[cm]?tsx?$/.test(file) && !isInstalled(file);

/** The names of the packages that one cannot be without. */
export function needsOf({ manifest }: Package): string[] {
  const { dependencies = {}, peerDependencies = {}, peerDependenciesMeta } = manifest;
  const peers = Object.keys(peerDependencies).filter((name) => !peerDependenciesMeta?.[name]?.optional);
  return [...Object.keys(dependencies), ...peers];
}

export const hasCompiler = (item: Package): boolean => [item.name, ...needsOf(item)].includes('typescript');

/** What a package's settings and plugins are called after: its scope or its name, and its commands. */
export function stemsOf(item: Package): string[] {
  return [scopeOf(item.name) ?? item.name, ...commandsOf(item).keys()].map((stem) =>
    stem.replace(/-cli$/, '').toLowerCase(),
  );
}

/** The project's settings for tools with these stems. */
export function settingsOf({ dir, manifest }: Package, stems: ReadonlySet<string>): Settings {
  const isTheirs = (name: string): boolean =>
    name !== 'package.json' && stems.has((SETTINGS_NAME.exec(name)?.slice(1).find(Boolean) ?? '').toLowerCase());
  const paths = readdirSync(dir)
    .filter(isTheirs)
    .map((name) => join(dir, name));
  const files = paths.filter(isFile).map((file) => realpathSync.native(file));
  const keys = Object.entries(manifest).filter(([key]) => stems.has(key.replace(/Config$/, '')));
  const texts = files.filter((file) => !SOURCE_FILE.test(file)).map(readSource);
  return { files, texts: [...texts, ...keys.map(([, value]) => JSON.stringify(value))] };
}

export const wordsIn = (texts: string[]): string[] => [...new Set(texts.flatMap((text) => text.match(WORD) ?? []))];

/** The words of code that may name a package: whole strings, and the keys of objects. What it imports is followed. */
export function quotedIn(codes: string[]): string[] {
  const names = /(?<!(?:from|import|require)\s*\(?\s*)["'`]([\w@][\w@./-]*)["'`]|([\w-]+)\s*:\s*\{/g;
  return codes.flatMap((code) => Array.from(code.matchAll(names), ([, quoted, key = '']) => quoted ?? key));
}

/** Tools let settings say `env` for `@babel/preset-env`, `@babel/env` too, and `macros` for `babel-plugin-macros`. */
export function shortNamesOf(name: string, stems: ReadonlySet<string>): string[] {
  const [, stem = '', sign, rest = ''] = /^@?([^/-]+)([/-])(?:preset|plugin|config)-(.+)/.exec(name) ?? [];
  return stems.has(stem) ? [rest, ...(sign === '/' ? [`@${stem}/${rest}`] : [])] : [];
}

function baseFile(base: string, from: string): string | undefined {
  const name = packageNameOf(base);
  const item = name === undefined ? undefined : installedPackage(name, from);
  const path = item ? join(item.dir, base.slice(name?.length)) : resolve(from, base);
  // Where `exports` leads elsewhere, it is still known which package is needed.
  return [path, `${path}.json`, join(path, 'tsconfig.json'), ...(item ? [join(item.dir, 'package.json')] : [])].find(
    isFile,
  );
}

/** The real paths of these tsconfig files, and of all that they extend. */
export function tsconfigChain(files: string[]): string[] {
  const chain = new Set(files.filter(isFile).map((file) => realpathSync.native(file)));
  for (const file of chain) {
    const [, bases = ''] = /^(?:(?!\/\/).)*?"extends"\s*:\s*("[^"]*"|\[[^\]]*\])/m.exec(readSource(file)) ?? [];
    const found = [...bases.matchAll(/"([^"]+)"/g)].flatMap(([, base = '']) => baseFile(base, dirname(file)) ?? []);
    for (const each of found) chain.add(realpathSync.native(each));
  }
  return [...chain];
}
