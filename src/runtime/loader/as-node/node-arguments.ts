// Node's command line: where its flags end, and whether a list of arguments is meant for Node or for the app.
import { nodeFs, nodePath } from '../../system/builtins.js';

/** The flags whose value may be the next word. V8's own take theirs only after `=`. */
const TAKES_VALUE =
  /^(?:-[erC]|-pe|--(?:eval|require|import|conditions|(?:experimental-)?loader|input-type|env-file(?:-if-exists)?|title|(?:inspect|debug)-port|disable-(?:warning|proto)|dns-result-order|unhandled-rejections|experimental-(?:default-type|specifier-resolution|config-file)|max-http-header-size|redirect-warnings|icu-data-dir|openssl-config|tls-(?:cipher-list|keylog)|localstorage-file|watch-path|heapsnapshot-(?:signal|near-heap-limit)|trace-event-(?:categories|file-pattern)|(?:cpu|heap)-prof-(?:dir|name|interval)|(?:diagnostic|report)-dir(?:ectory)?|report-(?:filename|signal)|allow-fs-(?:read|write)|v8-pool-size|run))$/;

/** Flags of Node and V8 that `NODE_OPTIONS` does not allow, and so `process` does not list. */
const UNLISTED =
  /^--(?:no-)?(?:expose-|harmony|max-\w+-(?:space|heap)-size|stack-size|env-file|allow-natives-syntax|trace-(?:gc|opt|deopt)|(?:cpu-|heap-)?prof|optimize-for-size|gc-interval|single-threaded|lite-mode|use-strict|opt$|lazy$|v8-options$)/;

const EVALUATES = /^(?:-[ep]|-pe|--eval|--print)(?:=|$)/;
const SCRIPT_ENDING = /\.(?:[cm]?[jt]s|[jt]sx)$/;
const NODE_SHEBANG = /^#!.*\bnode\b/;

export interface NodeFlag {
  /** With its dashes, and without its value. */
  name: string;
  value: string | undefined;
  /** As it was written: one word, or two. */
  words: string[];
}

export interface NodeCommand {
  flags: NodeFlag[];
  /** The script and its arguments, or with `code` the arguments alone. */
  rest: string[];
  /** What `-e` or `-p` gives. */
  code: string | undefined;
}

export function parseNodeCommand(args: readonly string[]): NodeCommand {
  const rest = [...args];
  const flags: NodeFlag[] = [];
  while (/^-./.test(rest[0] ?? '')) {
    const flag = rest.shift() as string;
    if (flag === '--') break;
    const printsNext = /^(?:-p|--print)$/.test(flag) && !/^-[-a-z]/.test(rest[0] ?? '-e');
    const takesNext = printsNext || TAKES_VALUE.test(flag.replaceAll('_', '-'));
    flags.push(nodeFlag(flag, takesNext ? rest.shift() : undefined));
  }
  const codes = flags.filter(({ name }) => EVALUATES.test(name)).map(({ value }) => value);
  return { flags, rest, code: codes.findLast((code) => code !== undefined) };
}

/** `next` is the word after it, if that is its value. */
function nodeFlag(word: string, next?: string): NodeFlag {
  const [name = '', joined] = word.split(/=(.*)/s);
  return { name, value: next ?? joined, words: next === undefined ? [word] : [word, next] };
}

/** The words of a variable such as NODE_OPTIONS. Double quotes hold spaces, and in them a backslash escapes. */
export function splitNodeOptions(text: string): string[] {
  const unquote = (_: string, inner: string): string => inner.replace(/\\(.)/gs, '$1');
  return (text.match(/(?:"(?:\\.|[^"\\])*"|\S)+/gs) ?? []).map((word) =>
    word.replace(/"((?:\\.|[^"\\])*)"/gs, unquote),
  );
}

export const isRequire = ({ name }: NodeFlag): boolean => /^(?:-r|--require)$/.test(name);
export const isImport = ({ name }: NodeFlag): boolean => /^--(?:import|(?:experimental-)?loader)$/.test(name);

/** The files of variables that Node refuses to start without. */
export function envFilesOf(flags: NodeFlag[]): string[] {
  return flags.filter(({ name }) => name === '--env-file').flatMap(({ value }) => value ?? []);
}

function isNodeFlag({ words: [word = ''] }: NodeFlag): boolean {
  const flag = word.replaceAll('_', '-');
  // The executable cannot watch, and many an app can.
  if (flag.startsWith('--watch')) return false;
  return EVALUATES.test(flag) || UNLISTED.test(flag) || process.allowedNodeEnvironmentFlags.has(flag);
}

/** As much of it as the system reads of a `#!` line. It is empty where there is no file. */
export function firstLine(path: string): string {
  const fs = nodeFs();
  try {
    if (!fs.statSync(path).isFile()) return '';
    const [fd, head] = [fs.openSync(path, 'r'), Buffer.alloc(256)];
    const length = fs.readSync(fd, head);
    fs.closeSync(fd);
    return head.toString('utf8', 0, length).replace(/\r?\n.*/s, '');
  } catch {
    return '';
  }
}

export const isNodeScript = (path: string): boolean => SCRIPT_ENDING.test(path) || NODE_SHEBANG.test(firstLine(path));

/** `-p 8080` and `-e production` are an app's flags far more often than they are programs. */
function isProgram(code: string): boolean {
  return code.startsWith('process.') || !/^[\w@:/\\.-]*$/.test(code);
}

/** As in `node --version`, `node -p 42`, and `node` alone with a script on its input. */
export function hasOnlyNodeFlags(args: readonly string[]): boolean {
  const { flags, rest } = parseNodeCommand(args);
  return rest.length === 0 && flags.every((flag) => /^(?:-[vh]|--version|--help)$/.test(flag.name) || isNodeFlag(flag));
}

/**
 * Whether arguments are for Node, where they could also be an app's own. `isOwnFile` tells the app's files, which
 * settle it.
 */
export function looksLikeNode(args: readonly string[], cwd: string, isOwnFile: (path: string) => boolean): boolean {
  const { flags, rest, code } = parseNodeCommand(args);
  if (code !== undefined) return isProgram(code) && flags.every(isNodeFlag);
  const [first] = rest;
  if (first === undefined) return flags.some(({ name }) => /^--(?:input-type|v8-options)$/.test(name));
  const script = nodePath().resolve(cwd, first);
  const lacksEnding = /^(?:\.|\w:)?[\\/]/.test(first) && nodeFs().existsSync(`${script}.js`);
  return isOwnFile(script) || (flags.every(isNodeFlag) && (lacksEnding || isNodeScript(script)));
}
