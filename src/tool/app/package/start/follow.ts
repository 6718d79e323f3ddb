// Follows a start script through whatever only sets variables or calls another script, to the command that does the work.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { quote } from '../../../../runtime/system/errors.js';
import type { Package } from '../../../scan/packages.js';
import { installedCommand } from './commands.js';
import { ASSIGNMENT, type ScriptWords, scriptWords } from './script-words.js';

export interface Followed extends ScriptWords {
  /** The scripts that a package manager would run around those that were followed, such as `prestart`. */
  skipped: string[];
}

/** One step: a script with further arguments, or a command with further variables. */
type Step = { script: string; args: string[]; hasHooks: boolean } | ScriptWords;

export type Refusal = (why: string) => Error;

const QUIET = /^(?:-s|--silent|-q|--quiet|--if-present|--loglevel=\w+)$/;
/** pnpm and Yarn run a script by its name alone, unless that is a command of their own. */
const MANAGERS_OWN =
  /^(?:add|config|create|deploy|dlx|init|install|link|pack|publish|rebuild|remove|setup|up|update|version|workspaces?)$/;

function withoutQuiet(words: string[]): string[] {
  return QUIET.test(words[0] ?? '') ? withoutQuiet(words.slice(1)) : words;
}

const withoutDashes = (words: string[]): string[] => (words[0] === '--' ? words.slice(1) : words);

function afterVariables(args: string[]): Step | undefined {
  const count = args.findIndex((word) => !ASSIGNMENT.test(word));
  if (count < 0 || args[count]?.startsWith('-')) return undefined;
  const pairs = args.slice(0, count).map((word) => word.split(/=(.*)/s, 2));
  return { env: Object.fromEntries(pairs), words: args.slice(count) };
}

/** What is not installed would be downloaded. */
function installedStep(args: string[], app: Package): Step | undefined {
  const words = withoutDashes(args.slice(args.findIndex((word) => !/^(?:-y|--yes|--no|--no-install)$/.test(word))));
  const [program = ''] = words;
  return program === 'node' || installedCommand(program, app) ? { env: {}, words } : undefined;
}

/** npm takes each flag before `--` for a setting of its own. */
function npmStep([verb = '', ...rest]: string[], app: Package): Step | undefined {
  const end = rest.includes('--') ? rest.indexOf('--') : rest.length;
  const before = rest.slice(0, end).filter((word) => !QUIET.test(word));
  if (before.some((word) => word.startsWith('-'))) return undefined;
  const words = [...before, ...rest.slice(end + 1)];
  if (verb === 'exec' || verb === 'x') return installedStep(words, app);
  const [script, ...args] = /^run(?:-script)?$/.test(verb)
    ? words
    : /^(?:start|test)$/.test(verb)
      ? [verb, ...words]
      : [];
  return script === undefined ? undefined : { script, args, hasHooks: true };
}

function pnpmOrYarnStep(manager: string, words: string[], app: Package): Step | undefined {
  const [verb = '', ...rest] = words;
  if (verb === 'exec') return installedStep(rest, app);
  if (MANAGERS_OWN.test(verb)) return undefined;
  const named = /^run(?:-script)?$/.test(verb) ? withoutQuiet(rest) : words;
  const [script = '', ...given] = named;
  // Yarn 1 drops a leading `--`. Later ones, which have a .yarnrc.yml, pass it on and run no `pre` scripts.
  const isYarn1 = manager === 'yarn' && !existsSync(join(app.dir, '.yarnrc.yml'));
  const args = isYarn1 ? withoutDashes(given) : given;
  if (!Object.hasOwn(app.manifest.scripts ?? {}, script)) return installedStep([script, ...args], app);
  return { script, args, hasHooks: isYarn1 || manager === 'pnpm' };
}

function nodeRunStep([flag = '', ...rest]: string[]): Step | undefined {
  const [script, ...others] = flag === '--run' ? rest : flag.startsWith('--run=') ? [flag.slice(6), ...rest] : [];
  const isPlain = script !== undefined && (others.length === 0 || others[0] === '--');
  return isPlain ? { script, args: others.slice(1), hasHooks: false } : undefined;
}

function stepOf([program = '', ...args]: string[], app: Package): Step | undefined {
  switch (program.replace(/^(?:\/usr\/bin|(?:\.\/)?node_modules\/\.bin)\//, '')) {
    case 'env':
      return afterVariables(withoutDashes(args));
    case 'cross-env':
      // It does more than set variables where it finds one of these.
      return args.some((word) => /[$\\'"]/.test(word)) ? undefined : afterVariables(args);
    case 'exec':
      return args.length > 0 ? { env: {}, words: args } : undefined;
    case 'npx':
      return installedStep(withoutQuiet(args), app);
    case 'npm':
      return npmStep(withoutQuiet(args), app);
    case 'pnpm':
    case 'yarn':
      return pnpmOrYarnStep(program, withoutQuiet(args), app);
    case 'node':
      return nodeRunStep(args);
    default:
      return undefined;
  }
}

/** `script` is the text of the start script. */
export function followScript(app: Package, script: string, refusal: Refusal): Followed {
  const scripts: Record<string, unknown> = { ...app.manifest.scripts, start: script };
  const followed: Followed = { env: {}, words: [], skipped: [] };
  const seen = new Set<string>();

  function enter(name: string, args: string[], hasHooks: boolean): ScriptWords {
    const text = scripts[name];
    if (typeof text !== 'string') throw refusal(`runs the script ${quote(name)}, which package.json does not have`);
    if (seen.has(name)) throw refusal(`runs the script ${quote(name)} again and again`);
    const parsed = scriptWords(text);
    if (!parsed) throw refusal(seen.size === 0 ? 'needs a shell' : `runs ${quote(text)}, which needs a shell`);
    if (hasHooks) followed.skipped.push(...[`pre${name}`, `post${name}`].filter((hook) => scripts[hook]));
    const event = seen.size > 0 && hasHooks && { npm_lifecycle_event: name };
    seen.add(name);
    return { env: { ...event, ...parsed.env }, words: [...parsed.words, ...args] };
  }

  let step: Step | undefined = { script: 'start', args: [], hasHooks: true };
  while (step) {
    const { env, words }: ScriptWords = 'script' in step ? enter(step.script, step.args, step.hasHooks) : step;
    Object.assign(followed.env, env);
    followed.words = words;
    step = stepOf(words, app);
  }
  return followed;
}
