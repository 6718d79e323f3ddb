// The files and folders that a source file names by literal paths, of those that the caller would miss.
import { dirname, isAbsolute, resolve } from 'node:path';
import { codeOf } from '../../runtime/system/errors.js';
import { isAtOrBelow, statIfPresent } from '../../runtime/system/paths.js';
import { lineAt } from '../../runtime/system/text.js';
import { createEvaluator } from './evaluate.js';
import { namedModules } from './imports.js';
import { existingPart, knownOf } from './known-paths.js';
import type { Modules } from './modules.js';
import { isInstalled } from './packages.js';
import { lineOf, readSource, SOURCE_FILE } from './parse.js';
import { type PathUse, pathUses } from './path-uses.js';

export interface PathRead {
  line: number;
  path: string;
  /** The file itself, or the working folder. */
  from: string;
}

interface Around {
  /** The folder of the file's package. */
  root: string;
  /** The file that starts. */
  entry: string;
  /** The working folder, if it is known. */
  cwd: string | undefined;
  modules: Modules;
  isMissed(from: string, path: string): boolean;
}

const LARGEST_PARSED = 200_000;
const WORKS_WITH_PATHS = /__dirname|__filename|import\.meta|\bcwd\(|["'](?:node:)?fs(?:\/promises)?["']|["'`]\.\.\//;
const WORD = /(?<=["'`}])[\w.@/ -]{2,200}(?=["'`$*])/g;
const LISTED = /[\w"']:\s*["'](\.\.\/[^"'\n\0]{1,200})["']/g;
const CLIMBS_IN_STEPS = /\.\.\/?["'`]\s*,\s*["'`\w]|dirname\(\s*(?:__dirname|[\w.]*dirname)/;

/** Parsing is slow, so it is for the files in which some text could name what is missed. */
function mayNameMissed(file: string, text: string, { root, cwd, isMissed }: Around): boolean {
  if (text.length > LARGEST_PARSED || !WORKS_WITH_PATHS.test(text)) return false;
  if (CLIMBS_IN_STEPS.test(text)) return true;
  const imported = namedModules(text);
  const words = [...new Set(text.match(WORD))].filter((word) => !imported.has(word));
  const bases = new Set([dirname(file), dirname(dirname(file)), root, cwd ?? root]);
  const paths = [...bases].flatMap((base) => words.map((word) => resolve(base, `./${word}`)));
  return paths.some((path) => statIfPresent(path) && isMissed(file, path));
}

function missedIn(file: string, text: string, { root, cwd, modules, isMissed }: Around): PathRead[] {
  const module = modules.parse(file, text);
  const withoutCwd = createEvaluator(module, { ...modules, cwd: undefined });
  const withCwd = createEvaluator(module, { ...modules, cwd });

  function readAt({ node, scope, role }: PathUse): PathRead[] {
    const own = knownOf(node, scope, withoutCwd);
    const isFromFile = !!own && isAbsolute(own.path);
    const known = isFromFile ? own : cwd === undefined ? undefined : knownOf(node, scope, withCwd);
    // Plain text is taken for a path only where it is used as one.
    if (!known || !(isAbsolute(known.path) || role === 'path' || role === 'written')) return [];
    const path = existingPart(known, cwd ?? root);
    // One that is spelt in full is the machine's, such as /etc/hosts.
    const isOfMachine =
      isFromFile && text.includes(known.path.split('/', 2).join('/')) && !isAtOrBelow(known.path, root);
    return path === undefined || isOfMachine
      ? []
      : [{ line: lineOf(node), path, from: isFromFile ? file : (cwd as string) }];
  }

  const uses = pathUses(module, [], withoutCwd).filter(({ role }) => role !== 'module' && role !== 'located');
  // What an earlier run has left in the project is not the app's to ship.
  const written = uses.filter(({ role }) => role === 'written').flatMap(readAt);
  const reads = uses.flatMap(readAt).filter(({ path }) => !written.some((each) => isAtOrBelow(path, each.path)));
  return [...new Map(reads.reverse().map((read) => [read.path, read])).values()]
    .filter(({ from, path }) => isMissed(from, path))
    .sort((a, b) => a.line - b.line);
}

/** The files above `folder` that a table in the text lists by their paths from there, as a generated server lists its assets. */
export function listedAbove(text: string, folder: string): { path: string; at: number }[] {
  return Array.from(text.matchAll(LISTED), (match) => ({
    path: resolve(folder, match[1] as string),
    at: match.index,
  })).filter(({ path }) => !SOURCE_FILE.test(path) && !isInstalled(path) && statIfPresent(path)?.isFile());
}

export function pathsRead(file: string, around: Around): PathRead[] {
  const text = readSource(file);
  try {
    const read = mayNameMissed(file, text, around) ? missedIn(file, text, around) : [];
    const listed = listedAbove(text, dirname(around.entry)).find(
      ({ path }) => !isAtOrBelow(path, around.root) && around.isMissed(around.entry, path),
    );
    return read.length > 0 || !listed
      ? read
      : [{ line: lineAt(text, listed.at), path: listed.path, from: around.entry }];
  } catch (error) {
    if (['ERR_SOURCE_SYNTAX', 'EACCES', 'ELOOP'].includes(codeOf(error) ?? '')) return [];
    throw error;
  }
}
