// What an app's code does with its process, as far as its text shows. Both answers err on the side that costs little.
import { basename } from 'node:path';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import { isInstalled, type Package } from '../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../scan/parse.js';

export interface Habits {
  dropsRoot: boolean;
  /** Whether it needs `process.argv[1]` to be the entry's own path, as a check for being the main module may. */
  needsEntryPath: boolean;
}

const DROPS_ROOT = /\bsete?uid["'\]]*\s*(?:\?\.)?\(/;
/** `argv[1]`, `argv.at(1)`, `argv.slice(1)[0]` and `[, script] = process.argv`. */
const READS_SCRIPT =
  /\bargv!?(?:(?:\?\.)?\[1\]|\??\.at\(1\)|\.slice\(1(?:, ?2)?\)(?:\[0\]|\.shift))|\[\s*[\w$]*\s*,\s*[\w$][^\]\n]*\]\s*=\s*(?:[\w$.]*\.)?argv\b(?!\.)|\bargv:\s*\[|\bargv\.(?:includes|indexOf|some)\([^\n]*(?:__filename|import\.meta)/g;
const FOLLOWS_LINK = /(?:realpath(?:Sync)?(?:\.native)?|require\.resolve)\((?:[\w$.]*resolve\()?[\w$.]*$/;
const TAKES_NAME = /\bbasename\([\w$.]*$/;
const COMPARES = /[=!]==?|\.(?:endsWith|includes|indexOf|test|match)\(/;
const NAMES_OWN_PATH = /\b(?:meta\.(?:url|filename)|__filename|(?:module|main)\.filename)\b/;
const NEARBY = 80;

/** Packages that parse arguments read it too, and were written for npm's links. So a dependency has to do more. */
function needsEntryPath(text: string, isOwn: boolean): boolean {
  return [...text.matchAll(READS_SCRIPT)].some(({ index, 0: use }) => {
    const before = text.slice(Math.max(0, index - NEARBY), index).replace(/.*[;\n]/s, '');
    const after = text.slice(index + use.length, index + use.length + NEARBY).replace(/[;\n].*/s, '');
    if (FOLLOWS_LINK.test(before)) return false;
    const isCompared = COMPARES.test(before) || COMPARES.test(after.replace(/\)\s*,.*/, ''));
    if (TAKES_NAME.test(before)) return isCompared || (isOwn && /basename\([^\n]*(?:__filename|meta\.)/.test(text));
    if (isOwn) return true;
    const isOfProcess = /process\.$/.test(before) || /^\[/.test(use) || NAMES_OWN_PATH.test(before + after);
    return isOfProcess && (isCompared || NAMES_OWN_PATH.test(text) || /dirname\([\w$.]*$/.test(before));
  });
}

/** `files` are those that the app reaches. */
export function habitsOf(app: Package, files: Iterable<string>): Habits {
  const habits = { dropsRoot: false, needsEntryPath: false };
  for (const file of files) {
    if (!SOURCE_FILE.test(file) && basename(file).includes('.')) continue;
    const text = readSource(file);
    const isOwn = !isInstalled(isAtOrBelow(file, app.dir) ? file.slice(app.dir.length) : file);
    habits.dropsRoot ||= DROPS_ROOT.test(text);
    habits.needsEntryPath ||= needsEntryPath(text, isOwn);
  }
  return habits;
}
