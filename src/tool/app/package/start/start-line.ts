// A start as the loader gets it, and whether a target's Node can run it.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { extname, relative, resolve } from 'node:path';
import satisfies from 'semver/functions/satisfies.js';
import {
  isImport,
  isRequire,
  type NodeFlag,
  parseNodeCommand,
  splitNodeOptions,
} from '../../../../runtime/loader/as-node/node-arguments.js';
import { oppositeOf } from '../../../../runtime/loader/as-node/start-flags.js';
import { packageNameOf, READ_AT_START, type Word } from '../../../../runtime/payload/app-notes.js';
import { boxError, quote } from '../../../../runtime/system/errors.js';
import { statIfPresent } from '../../../../runtime/system/paths.js';
import type { AppBase } from '../../../base/bases.js';
import { installedPackage, isInstalled, type Package } from '../../../scan/packages.js';
import { exportedPaths } from '../../../scan/resolve-import.js';
import { resolveSource } from '../../../scan/resolve-source.js';
import type { Start } from './start.js';

const WATCHES = /^--watch/;

/** The real file that a flag has Node load first. */
function preloadOf(flag: NodeFlag, { dir }: Package): string | undefined {
  const id = isRequire(flag) || isImport(flag) ? flag.value : undefined;
  if (id === undefined || /^\w+:/.test(id)) return undefined;
  const packageName = packageNameOf(id);
  const item = packageName === undefined ? undefined : installedPackage(packageName, dir);
  const conditions = ['node', isRequire(flag) ? 'require' : 'import'];
  const paths = item
    ? exportedPaths(item, id.slice((packageName as string).length + 1), conditions)
    : [resolve(dir, id)];
  const file = paths.map(resolveSource).find(Boolean);
  if (file) return realpathSync.native(file);
  throw boxError(
    'ERR_ENTRY',
    `${quote(id)}, which Node is to load first, is not there. Install it, or build it first.`,
  );
}

function allFlags({ flags, env }: Start): NodeFlag[] {
  return [...flags, ...parseNodeCommand(splitNodeOptions(env.NODE_OPTIONS ?? '')).flags];
}

export function preloadsOf(start: Start, app: Package): string[] {
  return allFlags(start).flatMap((flag) => preloadOf(flag, app) ?? []);
}

const keptFlags = ({ flags }: Start): NodeFlag[] => flags.filter(({ name }) => !WATCHES.test(name));

/** The flags for the blob: all, if that spares a second start and a child that stands in for Node can be rid of them. */
export function builtInFlags(start: Start): string[] {
  const words = keptFlags(start).flatMap((flag) => flag.words);
  const startsAgain = Object.keys(start.env).some((variable) => READ_AT_START.test(variable));
  return !startsAgain && words.every(oppositeOf) ? words : [];
}

/**
 * The flags and arguments for the loader. Without a home the working folder is the user's, so what named a file of the
 * package has to name it in full. `placeOf` gives a real file's path in the executable, if it is there.
 */
export function wordsOf(
  start: Start,
  app: Package,
  hasHome: boolean,
  placeOf: (file: string) => string | undefined,
): { flags: Word[]; args: Word[] } {
  function located(word: string, file: string | undefined, before = '', isUrl = false): Word {
    const path = hasHome || file === undefined ? undefined : placeOf(file);
    return path === undefined ? word : { before, path, isUrl };
  }
  const ownFile = (word: string): string | undefined => {
    const path = resolve(app.dir, word);
    return /[./]/.test(word) && statIfPresent(path) ? realpathSync.native(path) : undefined;
  };
  const flags = keptFlags(start).flatMap((flag): Word[] => {
    const { name, value = '', words } = flag;
    const file = preloadOf(flag, app) ?? (/^--(?:env-file|allow-fs-)/.test(name) ? ownFile(value) : undefined);
    const isUrl = isImport(flag);
    return words.length === 1
      ? [located(words[0] as string, file, `${name}=`, isUrl)]
      : [name, located(value, file, '', isUrl)];
  });
  return { flags, args: start.args.map((word) => located(word, ownFile(word))) };
}

/** Node and V8 keep the names of their flags as text, with dashes or underscores. */
function unknownFlag(flags: NodeFlag[], node: string): string | undefined {
  const names = flags.flatMap(({ name }) => /^--(?:no-)?([\w-]+)/.exec(name)?.[1] ?? []);
  const binary = names.length > 0 && existsSync(node) ? readFileSync(node) : undefined;
  const spellings = (name: string): string[] => [name.replaceAll('_', '-'), name.replaceAll('-', '_')];
  return binary && names.find((name) => !spellings(name).some((each) => binary.includes(`${each}\0`)));
}

function hasPreload(start: Start): boolean {
  return allFlags(start).some((flag) => isRequire(flag) || isImport(flag));
}

function checkEntry(start: Start, version: string): void {
  const flags = allFlags(start).map(({ name }) => name);
  const ending = extname(start.entry);
  if (!/^\.(?:[cm]?ts|[jt]sx)$/.test(ending) || hasPreload(start)) return;
  const isAsked = flags.some((flag) => /^--experimental-(?:strip|transform)-types/.test(flag));
  const canStrip = !ending.endsWith('x') && !isInstalled(start.entry);
  if (canStrip && (isAsked || satisfies(version, '^22.18 || >=23.6'))) return;
  const shown = relative('', start.entry);
  throw boxError(
    'ERR_ENTRY',
    `Node ${version} cannot run ${quote(shown)}. Compile it first and give the output, ${canStrip ? 'build with --node 24, ' : ''}or bundle it: boxpack build ${shown} --out FILE`,
  );
}

/** Throws if the base's Node cannot run the start, and gives warnings. */
export function checkStart(start: Start, { name, manifest }: Package, { version, node }: AppBase): string[] {
  checkEntry(start, version);
  const unknown = unknownFlag(start.flags, node);
  if (unknown)
    throw boxError(
      'ERR_ENTRY',
      `Node ${version} has no flag --${unknown}. Choose a Node that has, with --node VERSION.`,
    );
  const wanted = manifest.engines?.node;
  const isOther = typeof wanted === 'string' && !satisfies(version, wanted);
  return [
    ...(isOther
      ? [`${quote(name)} asks for Node ${quote(wanted)}, and gets ${version}. Choose another with --node VERSION.`]
      : []),
    ...(start.flags.some((flag) => WATCHES.test(flag.name)) ? ['The executable starts without --watch.'] : []),
  ];
}
