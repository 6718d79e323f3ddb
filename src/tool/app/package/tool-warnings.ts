// A development tool loads more by name than any import or setting shows: plugins, compilers, commands, and npm itself.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isFile } from '../../../runtime/find/places.js';
import { printable, quote } from '../../../runtime/system/errors.js';
import { literal } from '../../../runtime/system/glob.js';
import type { Package } from '../../scan/packages.js';
import { readSource, SOURCE_FILE } from '../../scan/parse.js';
import { sourcesIn } from '../../scan/sources.js';
import type { Contents } from './contents.js';
import { NOT_LOADED } from './reach.js';
import { commandsOf } from './start/commands.js';
import { developmentPackages, innerWords, isDevelopmentTool, toolsAmong } from './start/companions.js';
import { isTypeScript, settingsOf, stemsOf, wordsIn } from './start/settings.js';
import type { Start } from './start/start.js';
import { preloadsOf } from './start/start-line.js';

const CALLS_NPM = /npm_execpath|["'`]npm(?:\.cmd)?["'` ]/;
const NPM_LINE = /(?:["'`]|&& |^\w+: )(?:npm (?:run|exec|start|test)\b|(?:npx|pnpm|yarn) \w)/m;
const GIVE_ENTRY = 'give the file that Node runs in the end: boxpack build ENTRY --package .';

function codeOf({ dir }: Package): string[] {
  return sourcesIn(dir, NOT_LOADED)
    .filter((file) => /\.[cm]?js$/.test(file))
    .map(readSource);
}

const says = (texts: string[], expression: RegExp): boolean => texts.some((text) => expression.test(text));

/** A tool's settings, with the scripts at the project's top that its code calls by name. */
function settingsTexts(tool: Package, code: string[], app: Package): string[] {
  const { files, texts } = settingsOf(app, new Set(stemsOf(tool)));
  const isNamed = (name: string): boolean =>
    SOURCE_FILE.test(name) &&
    !/^(?:index|main|app|server)\.\w+$/.test(name) &&
    says(code, new RegExp(`["'/]${literal(name)}["']`));
  const named = readdirSync(app.dir)
    .filter(isNamed)
    .map((name) => join(app.dir, name));
  return [...texts, ...[...files, ...named].filter((file) => SOURCE_FILE.test(file) && isFile(file)).map(readSource)];
}

/** Whether a tool knows another package: as a peer, as a plugin, by loading its name, or by calling its command. */
function mayLoad(tool: Package, other: Package, code: string[], settings: string[]): boolean {
  if (tool.manifest.peerDependencies?.[other.name] !== undefined) return true;
  const commands = [...commandsOf(other).keys()].map(literal).join('|');
  const words = other.name.replace(/^@/, '').replace('/', '-');
  const isPlugin = commands === '' && stemsOf(tool).some((stem) => words.startsWith(`${stem}-`));
  if (isPlugin || says(code, new RegExp(`(?:require|resolve|import)\\(\\s*["']${literal(other.name)}["'/]`)))
    return true;
  if (commands === '') return false;
  return (
    says(code, new RegExp(`["'](?:${commands})["']`)) || says(settings, new RegExp(`["'\`](?:${commands})["'\` ]`))
  );
}

/** Whether a tool's arguments ask for a script. `vite preview` does not mean the script that says `vite preview`. */
function asksForScript(tool: Package, words: string[], { dir, manifest }: Package): boolean {
  const commands = commandsOf(tool);
  const isOther = ([name, text]: [string, unknown]): boolean =>
    name !== 'start' && !existsSync(join(dir, name)) && !wordsIn([String(text)]).some((word) => commands.has(word));
  const others = Object.entries(manifest.scripts ?? {}).filter(isOther);
  const isNamed = (word: string): boolean => others.some(([name]) => name === word);
  return words.some(
    (word, at) => isNamed(word) || /^[\w:-]+:\*+$/.test(word) || (words[at - 1] === 'run' && /^[\w:-]+$/.test(word)),
  );
}

function warningsFor(tool: Package, start: Start, app: Package, absent: Package[]): string[] {
  const compiles = [start.entry, ...(start.companions ?? [])].some(
    (file) => isTypeScript(file) && !/\.config\./.test(file),
  );
  const suspects = compiles || isDevelopmentTool(tool, app) ? absent : [];
  const isAsked = asksForScript(tool, innerWords(start.args), app);
  const code = isAsked || suspects.length > 0 ? codeOf(tool) : [];
  const settings = settingsTexts(tool, code, app);
  const subject = `The start script, ${quote(start.script ?? '')}, uses ${quote(tool.name)}`;
  if ((isAsked && says(code, CALLS_NPM)) || says(settings, NPM_LINE)) {
    return [
      `${subject} to run other scripts. That takes a package manager, and the executable has none. Do the other steps before the build, and ${GIVE_ENTRY}`,
    ];
  }
  const flags = suspects
    .filter((other) => mayLoad(tool, other, code, settings))
    .map(({ name }) => `--external ${printable(name)}`);
  if (flags.length === 0) return [];
  return [
    `${subject}, which may load by name development packages that were not packed. If it needs them, add ${flags.join(' ')}. Or compile the app first, and ${GIVE_ENTRY}`,
  ];
}

export function toolWarnings(app: Package, start: Start, { placeOf }: Contents): string[] {
  if (!start.companions) return [];
  const programs = [start.entry, ...preloadsOf(start, app), ...start.companions].filter(
    (file) => !file.endsWith('.json'),
  );
  const absent = developmentPackages(app).filter(({ dir }) => placeOf(join(dir, 'package.json')) === undefined);
  return toolsAmong(programs)
    .filter(({ dir }) => dir !== app.dir)
    .flatMap((tool) => warningsFor(tool, start, app, absent));
}
