// What kind of module an output path asks for, and which files around it belong to it.
import { readdirSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import { boxError, quote } from '../../runtime/system/errors.js';
import { statIfPresent } from '../../runtime/system/paths.js';
import { realTarget } from '../pack/replace-file.js';
import { readManifest } from '../scan/packages.js';
import { MODULE_ENDING, readMarked } from './stamp.js';

export type ModuleKind = 'esm' | 'cjs';

export interface Target {
  /** The module's real path. Node resolves imports from there, so that is where its parts go. */
  path: string;
  dir: string;
  stem: string;
  ending: string;
  /** TypeScript is written with `import` and `export`, which its compiler turns into either kind. */
  syntax: 'ts' | ModuleKind;
  /** The declaration file of a JavaScript module. */
  typesPath: string | undefined;
}

/** As Node decides it: by the nearest package.json. */
function kindInFolder(dir: string): ModuleKind {
  const manifest = readManifest(dir);
  if (!manifest && dirname(dir) !== dir) return kindInFolder(dirname(dir));
  return manifest?.type === 'module' ? 'esm' : 'cjs';
}

export function targetOf(out: string, kind: ModuleKind | undefined, split: boolean): Target {
  if (kind !== undefined && kind !== 'esm' && kind !== 'cjs') {
    throw boxError('ERR_USAGE', `${quote(String(kind))} is not a kind of module. Use 'esm' or 'cjs'.`);
  }
  const path = realTarget(out);
  const ending = extname(path);
  const stem = basename(path, ending);
  if (!MODULE_ENDING.test(ending) || (ending.endsWith('ts') && /\.d(?:\.|$)/.test(stem))) {
    throw boxError(
      'ERR_USAGE',
      `${quote(out)} is not a module's name. End it in .ts, .mts, .cts, .js, .mjs or .cjs, or for a payload file in .zip or .tar.gz.`,
    );
  }
  const implied = ending.startsWith('.m') ? 'esm' : ending.startsWith('.c') ? 'cjs' : undefined;
  if (kind && implied && kind !== implied) {
    throw boxError('ERR_USAGE', `${quote(out)} is ${implied} by its ending, not ${kind}. Change one of them.`);
  }
  // Node reads an import as a URL and compilers read it as a path, so no spelling of these suits both.
  if (split && /[#?%\\\p{Cc}]/u.test(stem)) {
    throw boxError('ERR_USAGE', `The parts of ${quote(out)} could not be imported. Choose a name without # ? % or \\.`);
  }
  const dir = dirname(path);
  if (ending.endsWith('ts')) return { path, dir, stem, ending, syntax: 'ts', typesPath: undefined };
  const typesPath = join(dir, `${stem}.d${ending.replace('js', 'ts')}`);
  return { path, dir, stem, ending, syntax: implied ?? kind ?? kindInFolder(dir), typesPath };
}

/** With the number in the same word, no box can make a name such as `assets.d.ts` or `assets.test.ts`. */
export function partName({ stem, ending }: Target, slug: string, number: number): string {
  return `${stem}.${slug}-${number}${ending}`;
}

/** The reverse of `partName`. */
export function parsePartName({ stem, ending }: Target, name: string): { slug: string; number: number } | undefined {
  if (!name.startsWith(`${stem}.`) || !name.endsWith(ending)) return undefined;
  const [, slug, number] = /^([a-z0-9_]+)-([1-9]\d*)$/.exec(name.slice(stem.length + 1, -ending.length)) ?? [];
  return slug === undefined ? undefined : { slug, number: Number(number) };
}

/** The text of each file that an earlier run left for this target, by path. */
export function readEarlierFiles(target: Target): Map<string, string> {
  const names = statIfPresent(target.dir)?.isDirectory() ? readdirSync(target.dir) : [];
  const parts = names.filter((name) => parsePartName(target, name)).map((name) => join(target.dir, name));
  const files = new Map<string, string>();
  for (const path of [target.path, target.typesPath, ...parts.sort()]) {
    const text = path && statIfPresent(path)?.isFile() ? readMarked(path) : undefined;
    if (path && text !== undefined) files.set(path, text);
  }
  return files;
}
