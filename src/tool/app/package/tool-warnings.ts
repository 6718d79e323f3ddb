// A development tool loads more by name than any import or setting shows: plugins, compilers, commands, and npm itself.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { printable, quote } from '../../../runtime/system/errors.js';
import { isInstalled, type Package, packageOf } from '../../scan/packages.js';
import { readSource } from '../../scan/parse.js';
import { sourcesIn } from '../../scan/sources.js';
import type { Contents } from './contents.js';
import { NOT_LOADED } from './reach.js';
import { commandsOf } from './start/commands.js';
import { developmentPackages, innerWords, isDevelopmentTool } from './start/companions.js';
import { isTypeScript, settingsOf, stemsOf, wordsIn } from './start/settings.js';
import type { Start } from './start/start.js';

const CALLS_NPM = /npm_execpath|["'`]npm(?:\.cmd)?["'` ]/;
const GIVE_ENTRY = 'give the file that Node runs in the end: boxpack build ENTRY --package .';

/** A tool's own code, read only if a question needs it. */
function codeOf({ dir }: Package): () => string[] {
  let texts: string[] | undefined;
  return () =>
    (texts ??= sourcesIn(dir, NOT_LOADED)
      .filter((file) => /\.[cm]?js$/.test(file))
      .map(readSource));
}

/** Whether a tool knows another package: as a peer, as one of its family, or by a name in its code. */
function mayLoad(tool: Package, other: Package, code: () => string[]): boolean {
  if (other.name.startsWith('@types/')) return false;
  const isFamily = stemsOf(tool).some((stem) => other.name.replace(/^@/, '').replace('/', '-').startsWith(`${stem}-`));
  if (isFamily || tool.manifest.peerDependencies?.[other.name] !== undefined) return true;
  const quoted = [other.name, ...commandsOf(other).keys()].flatMap((name) => [`'${name}'`, `"${name}"`]);
  return code().some((text) => quoted.some((each) => text.includes(each)));
}

/** The script that a tool's arguments or settings ask it to run. `vite preview` does not mean the script that says so. */
function scriptAskedFor(tool: Package, words: string[], app: Package): string | undefined {
  const commands = [...commandsOf(tool).keys()];
  const isOther = ([name, text]: [string, unknown]): boolean =>
    name !== 'start' &&
    !existsSync(join(app.dir, name)) &&
    !wordsIn([String(text)]).some((word) => commands.includes(word));
  const names = Object.entries(app.manifest.scripts ?? {})
    .filter(isOther)
    .map(([name]) => name);
  const isNamed = (word: string): boolean =>
    names.some((name) => name === word || (word.includes('*') && name.startsWith(word.split('*')[0] as string)));
  return words.find((word, at) => isNamed(word) || (words[at - 1] === 'run' && /^[\w:-]+$/.test(word)));
}

function warningsFor(tool: Package, start: Start, app: Package, absent: Package[]): string[] {
  const code = codeOf(tool);
  const subject = `The start script, ${quote(start.script ?? '')}, uses ${quote(tool.name)}`;
  const { texts } = settingsOf(app, new Set(stemsOf(tool)));
  const script = scriptAskedFor(tool, innerWords(start.args), app);
  const callsNpm = texts.some((text) => /\b(?:npm run|npx|pnpm|yarn) /.test(text));
  if (callsNpm || (script !== undefined && code().some((text) => CALLS_NPM.test(text)))) {
    return [
      `${subject} to run other scripts. That takes npm, which is not in the executable. Do the other steps before the build, and ${GIVE_ENTRY}`,
    ];
  }
  const compiles = [start.entry, ...(start.companions ?? [])].some(
    (file) => isTypeScript(file) && !/\.config\./.test(file),
  );
  const names = (isDevelopmentTool(tool, app) || compiles ? absent : [])
    .filter((other) => mayLoad(tool, other, code))
    .map(({ name }) => printable(name));
  if (names.length === 0) return [];
  return [
    `${subject}, which may load development packages by name that were not packed. If it needs them, add ${names.map((name) => `--external ${name}`).join(' ')}. Or compile the app first, and ${GIVE_ENTRY}`,
  ];
}

export function toolWarnings(app: Package, start: Start, { placeOf }: Contents): string[] {
  if (!start.companions) return [];
  const programs = [start.entry, ...start.companions].filter((file) => isInstalled(file) && !file.endsWith('.json'));
  const tools = new Map(programs.flatMap((file) => packageOf(file) ?? []).map((tool) => [tool.dir, tool]));
  tools.delete(app.dir);
  const absent = developmentPackages(app).filter(({ dir }) => placeOf(join(dir, 'package.json')) === undefined);
  return [...tools.values()].flatMap((tool) => warningsFor(tool, start, app, absent));
}
