// The flags that Node reads as a process of the app starts. A single executable sees this command line:
//
//   BUILT-IN FLAGS  argv[0]  ARGUMENTS
//
// It parses no arguments, because argv[0] stands where a script would. If argv[0] is itself a flag, parsing goes on.
// The built-in flags are in the blob, so every process has them: one that is to be without is given their opposites.
import { selfPath } from '../../find/self.js';
import { splitNodeOptions } from './node-arguments.js';

/** The argv[0] that every release takes for Node. It overrides the user's --trace-warnings, so it is for other builds only. */
export const COMMON_OPENER = '--no-trace-warnings';

/** No warning has a path as its name, so this argv[0] changes nothing, and `ps` shows the app's name in it. */
const OPENER = '--disable-warning=';

const OFF_BY_DEFAULT =
  /^--(?:expose-gc|enable-source-maps|(?:trace|throw|pending)-deprecation|trace-(?:warnings|uncaught|exit|sync-io)|experimental-(?:vm-modules|import-meta-resolve|eventsource)|preserve-symlinks|insecure-http-parser|optimize-for-size|harmony|allow-natives-syntax|report-(?:on-fatalerror|uncaught-exception|compact))$/;
const ON_BY_DEFAULT = /^--no-(?:warnings|deprecation|addons|network-family-autoselection|global-search-paths)$/;
/** These say what holds anyway, in every Node that takes flags in its blob. */
const AS_BY_DEFAULT =
  /^--experimental-(?:modules|json-modules|top-level-await|fetch|sqlite|websocket|(?:require|detect)-module|strip-types)$/;

function defaultOf(name: string): string | undefined {
  if (/^--max-(?:old|semi)-space-size$/.test(name)) return '0';
  return {
    '--stack-size': process.arch === 'arm64' ? '864' : '984',
    '--stack-trace-limit': '10',
    '--max-http-header-size': '16384',
    '--unhandled-rejections': 'throw',
    '--dns-result-order': 'verbatim',
  }[name];
}

const nameOf = (flag: string): string => flag.replace(/=.*/s, '').replaceAll('_', '-');

/** The words that undo a flag of one word. A flag that has none cannot be built in. */
export function oppositeOf(flag: string): string[] | undefined {
  const name = nameOf(flag);
  if (flag.includes('=')) return defaultOf(name) === undefined ? undefined : [`${name}=${defaultOf(name)}`];
  if (OFF_BY_DEFAULT.test(name)) return [`--no-${name.slice(2)}`];
  if (ON_BY_DEFAULT.test(name)) return [`--${name.slice(5)}`];
  return AS_BY_DEFAULT.test(name) ? [] : undefined;
}

export interface Flags {
  builtIn: string[];
  /** Those of the command line, if Node has parsed it. */
  given: string[] | undefined;
}

/** Leaves in `process.execArgv` the flags that are in force, as `fork` passes those on. */
export function takeFlags(opener = process.argv0): Flags {
  const all = process.execArgv;
  const isOpener = opener === COMMON_OPENER || opener.startsWith(OPENER);
  if (!isOpener || !all.includes(opener)) return { builtIn: [...all], given: undefined };
  const builtIn = all.slice(0, all.indexOf(opener));
  const end = opener === COMMON_OPENER ? builtIn.length : all.lastIndexOf(opener);
  const given = all.slice(end + 1);
  all.splice(0, Infinity, ...(end === builtIn.length ? builtIn : []), ...given);
  return { builtIn, given };
}

export const areInForce = (flags: string[]): boolean => flags.join('\0') === process.execArgv.join('\0');

/** argv[0], and what follows it, for a start as `node ARGS` with this NODE_OPTIONS. */
export function argvAsNode(builtIn: string[], args: string[], nodeOptions = ''): [string, ...string[]] {
  const opener = OPENER + selfPath();
  if (builtIn.length === 0) return [opener, ...args];
  const opposites = builtIn.flatMap((flag) => oppositeOf(flag) ?? []);
  // The command line wins over the variable, so what that says of the same flags is said again.
  const subject = (flag: string): string => nameOf(flag).replace(/^--no-/, '--');
  const asked = splitNodeOptions(nodeOptions).filter(
    (flag) => opposites.some((each) => subject(each) === subject(flag)) && (flag.includes('=') || !defaultOf(flag)),
  );
  return [opener, ...opposites, ...asked, opener, ...args];
}
