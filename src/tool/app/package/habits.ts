// What an app's code does with its process, as far as its text shows. Both answers err on the side that costs little.
import { readdirSync, readFileSync } from 'node:fs';
import { basename, parse } from 'node:path';
import { isAtOrBelow } from '../../../runtime/system/paths.js';
import { isInstalled, type Package } from '../../scan/packages.js';
import { SOURCE_FILE } from '../../scan/parse.js';

export interface Habits {
  dropsRoot: boolean;
  /** Whether `process.argv[1]` has to be this entry's own path, as a check for being the main module may need. */
  needsPathOf(entry: string): boolean;
}

/** A read of `process.argv[1]`, with what stands around it in its statement. */
interface Read {
  before: string;
  words: string;
  after: string;
}

const DROPS_ROOT = /\bsete?uid["'\]]*\s*(?:\?\.)?\(/;
const READS_SCRIPT = new RegExp(
  [
    /\bargv!?(?:(?:\?\.)?\[1\]|\??\.at\(1\)|\.slice\(1(?:, ?2)?\)(?:\[0\]|\.shift))/,
    // As in `const [, script] = process.argv`.
    /\[\s*[\w$]*\s*,\s*[\w$][^\]\n]{0,80}\]\s*=\s*(?:[\w$]+\.)*argv\b(?!\.)|\bargv:\s*\[[\w$]*,\s*[\w$][^\]\n]*\]\s*\}\s*=/,
    /\bargv\.(?:includes|indexOf|some)\((?=[^;\n]{0,80}(?:__filename|import\.meta|\.[cm]?[jt]s\b))/,
  ]
    .map(({ source }) => source)
    .join('|'),
  'g',
);
const COMMENT_LINE = /^\s*(?:\/\/|\/?\*(?!.*\*\/|\/))/;
/** A plain `argv` is more often what is left of the list without the script. */
const BINDS_WHOLE_ARGV = /\bargv\b[^;]{0,200}\}\s*(?:from|=)[^;\n]*process|\bargv\s*=\s*[\w$.]+\.argv\b(?!\.)/;
const NEARBY = 100;
const AROUND = 10 * NEARBY;

const FOLLOWS_LINK = /(?:realpath(?:Sync)?(?:\.native)?|require\.resolve)\((?:[\w$.]*resolve\()?[\w$.]*$/;
const TAKES_NAME = /\bbasename\([\w$.]*$/;
const TAKES_OWN_NAME = /\bbasename\([^\n]*(?:__filename|meta\.)/;
/** Any other name that it is compared with is a command's. */
const NAMES_FILE = /__filename|meta\.|\.[cm]?[jt]s\b/;
const TAKES_FOLDER = /\bdirname\([\w$.]*$/;
const COMPARES = /[=!]==?|\.(?:endsWith|includes|indexOf|test|match)\(/;
const NAMES_ITSELF = /\b(?:meta\.(?:url|filename)|__filename|(?:module|main)\.filename)\b/;
/** A `meta` that is not `import.meta` is a caller's. */
const NAMES_ANOTHER = /(?<!import\.)\bmeta\b|\.\.?\/|\.[cm]?[jt]s\b|dirname/;

/** What of a file can matter here. Of a compiler's megabytes, that is what stands around a few words. */
function tellingText(bytes: Buffer): string {
  const places = (word: string): number[] => {
    const found: number[] = [];
    for (let at = bytes.indexOf(word); at >= 0; at = bytes.indexOf(word, at + 1)) found.push(at);
    return found;
  };
  const telling = ['argv', 'setuid', 'seteuid'].flatMap(places);
  if (telling.length === 0) return '';
  let [text, end] = ['', 0];
  for (const at of [...telling, ...['filename', 'meta.'].flatMap(places)].sort((a, b) => a - b)) {
    const start = Math.max(end, at - AROUND);
    text += (start > end ? '\n;\n' : '') + bytes.toString('latin1', start, at + AROUND);
    end = at + AROUND;
  }
  return text;
}

function readsIn(text: string): Read[] {
  if (!text.includes('argv')) return [];
  const isInComment = (at: number): boolean => COMMENT_LINE.test(text.slice(text.lastIndexOf('\n', at) + 1, at));
  const found = [...text.matchAll(READS_SCRIPT)].filter(({ index }) => !isInComment(index));
  return found.map(({ index, 0: words }) => ({
    before: text.slice(Math.max(0, index - NEARBY), index).replace(/.*(?:;|[^=&|(\s]\s*\n)/s, ''),
    words,
    after: text.slice(index + words.length, index + words.length + NEARBY).replace(/(?:;|(?<![=&|(])\n).*/s, ''),
  }));
}

/** Such a check is false in any file but the entry, with a link or without. */
const isAboutItself = ({ before, after }: Read): boolean =>
  NAMES_ITSELF.test(before + after) && COMPARES.test(before + after) && !NAMES_ANOTHER.test(before + after);

/** Packages that parse arguments read it too, and were written for npm's links. So a dependency has to do more. */
function mindsLink({ before, words, after }: Read, text: string, isOwn: boolean): boolean {
  if (FOLLOWS_LINK.test(before)) return false;
  const isCompared = COMPARES.test(before) || COMPARES.test(after.replace(/\)\s*,.*/s, ''));
  if (TAKES_NAME.test(before)) return isCompared ? NAMES_FILE.test(before + after) : isOwn && TAKES_OWN_NAME.test(text);
  if (isOwn)
    return !words.startsWith('argv') || before.endsWith('.') || words.includes('}') || BINDS_WHOLE_ARGV.test(text);
  const isOfProcess = /process\.argv/.test(before + words) || NAMES_ITSELF.test(before + after);
  return isOfProcess && (isCompared || NAMES_ITSELF.test(text) || TAKES_FOLDER.test(before));
}

/** Commander finds `cli-add.js` for the subcommand `add` by the name in `process.argv[1]`. */
function hasSubcommands(entry: string): boolean {
  const { dir, name } = parse(entry);
  return readdirSync(dir).some((each) => each.startsWith(`${name}-`));
}

/** `files` are those that the app reaches. */
export function habitsOf(app: Package, files: Iterable<string>): Habits {
  let dropsRoot = false;
  let bindsAll = false;
  const bound = new Set<string>();
  for (const file of files) {
    if (!SOURCE_FILE.test(file) && basename(file).includes('.')) continue;
    const text = tellingText(readFileSync(file));
    const isOwn = !isInstalled(isAtOrBelow(file, app.dir) ? file.slice(app.dir.length) : file);
    const reads = readsIn(text).filter((read) => mindsLink(read, text, isOwn));
    dropsRoot ||= DROPS_ROOT.test(text);
    bindsAll ||= !reads.every(isAboutItself);
    if (reads.length > 0) bound.add(file);
  }
  return { dropsRoot, needsPathOf: (entry) => bindsAll || bound.has(entry) || hasSubcommands(entry) };
}
