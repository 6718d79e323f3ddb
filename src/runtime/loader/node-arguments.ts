// Node's command line: where its flags end, and whether a list of arguments is meant for Node or for the app.
import { nodeFs, nodePath } from '../system/builtins.js';

/** The flags whose value may be the next word. V8's own take theirs only after `=`. */
const TAKES_VALUE =
  /^(?:-[erC]|-pe|--(?:eval|require|import|conditions|(?:experimental-)?loader|input-type|env-file(?:-if-exists)?|title|(?:inspect|debug)-port|disable-(?:warning|proto)|dns-result-order|unhandled-rejections|experimental-(?:default-type|specifier-resolution|config-file)|max-http-header-size|redirect-warnings|icu-data-dir|openssl-config|tls-(?:cipher-list|keylog)|localstorage-file|watch-path|heapsnapshot-(?:signal|near-heap-limit)|trace-event-(?:categories|file-pattern)|(?:cpu|heap)-prof-(?:dir|name|interval)|(?:diagnostic|report)-dir(?:ectory)?|report-(?:filename|signal)|v8-pool-size|run))$/;

/** Flags of Node and V8 that `NODE_OPTIONS` does not allow, and so `process` does not list. */
const UNLISTED =
  /^--(?:no-)?(?:expose-|harmony|max-\w+-(?:space|heap)-size|stack-size|env-file|allow-natives-syntax|trace-(?:gc|opt|deopt)|(?:cpu-|heap-)?prof|optimize-for-size|gc-interval|single-threaded|lite-mode|use-strict|opt$|lazy$)/;

const EVALUATES = /^(?:-[ep]|-pe|--eval|--print)(?:=|$)/;
const SCRIPT_ENDING = /\.(?:[cm]?[jt]s|[jt]sx)$/;
const NODE_SHEBANG = /^#!.*\bnode\b/;

export interface NodeCommand {
  /** Each flag with its value, if that is a word of its own. */
  flags: string[][];
  /** The script and its arguments, or with `code` the arguments alone. */
  rest: string[];
  /** What `-e` or `-p` gives. */
  code: string | undefined;
}

export function parseNodeCommand(args: readonly string[]): NodeCommand {
  const rest = [...args];
  const flags: string[][] = [];
  while (/^-./.test(rest[0] ?? '')) {
    const flag = rest.shift() as string;
    if (flag === '--') break;
    const printsNext = /^(?:-p|--print)$/.test(flag) && !/^-[-a-z]/.test(rest[0] ?? '-e');
    flags.push(printsNext || TAKES_VALUE.test(flag.replaceAll('_', '-')) ? [flag, ...rest.splice(0, 1)] : [flag]);
  }
  const codes = flags.filter(([flag = '']) => EVALUATES.test(flag)).map(valueOfFlag);
  return { flags, rest, code: codes.findLast((code) => code !== undefined) };
}

export function valueOfFlag([flag = '', value]: string[]): string | undefined {
  return value ?? /=(.*)/s.exec(flag)?.[1];
}

/** The files of variables that Node refuses to start without. */
export function envFilesOf(flags: string[][]): string[] {
  return flags.filter(([flag = '']) => /^--env-file(?:=|$)/.test(flag)).flatMap((flag) => valueOfFlag(flag) ?? []);
}

function isNodeFlag([word = '']: string[]): boolean {
  const flag = word.replaceAll('_', '-');
  // The executable cannot watch, and many an app can.
  if (flag.startsWith('--watch')) return false;
  return EVALUATES.test(flag) || UNLISTED.test(flag) || process.allowedNodeEnvironmentFlags.has(flag);
}

export function isNodeScript(path: string): boolean {
  if (SCRIPT_ENDING.test(path)) return true;
  const fs = nodeFs();
  try {
    if (!fs.statSync(path).isFile()) return false;
    const [fd, head] = [fs.openSync(path, 'r'), Buffer.alloc(128)];
    fs.readSync(fd, head);
    fs.closeSync(fd);
    return NODE_SHEBANG.test(head.toString('latin1'));
  } catch {
    return false;
  }
}

/** `-p 8080` and `-e production` are an app's flags far more often than they are programs. */
function isProgram(code: string): boolean {
  return code.startsWith('process.') || !/^[\w@:/\\.-]*$/.test(code);
}

/** As in `node --version`, `node -p 42`, and `node` alone with a script on its input. */
export function hasOnlyNodeFlags(args: readonly string[]): boolean {
  const { flags, rest } = parseNodeCommand(args);
  return rest.length === 0 && flags.every((flag) => /^(?:-v|--version)$/.test(flag[0] ?? '') || isNodeFlag(flag));
}

/**
 * Whether arguments are for Node, where they could also be an app's own. `isOwnFile` tells the app's files, which
 * settle it.
 */
export function looksLikeNode(args: readonly string[], cwd: string, isOwnFile: (path: string) => boolean): boolean {
  const { flags, rest, code } = parseNodeCommand(args);
  if (code !== undefined) return isProgram(code) && flags.every(isNodeFlag);
  const [first] = rest;
  if (first === undefined) return flags.some(([flag = '']) => flag.startsWith('--input-type'));
  const script = nodePath().resolve(cwd, first);
  const lacksEnding = /^(?:\.|\w:)?[\\/]/.test(first) && nodeFs().existsSync(`${script}.js`);
  return isOwnFile(script) || (flags.every(isNodeFlag) && (lacksEnding || isNodeScript(script)));
}
