// What Node does once it has parsed its flags, which a single executable leaves to its script.
import { nodeFs, nodeModule, nodePath, nodeUrl } from '../../system/builtins.js';
import { boxError } from '../../system/errors.js';
import type { Step } from './app.js';
import type { NodeCommand } from './node-arguments.js';

interface CompiledModule extends NodeJS.Module {
  _compile(code: string, filename: string): unknown;
}

interface ModuleInternals {
  _nodeModulePaths(from: string): string[];
  registerHooks?(hooks: object): void;
}

/** Modes in which Node runs a program of its own, which no script can reach. */
const OTHER_MODES = /^(?:--(?:test|watch|watch-path|check|interactive|prof-process)|-[ci])$/;
const MODULE_SYNTAX = /\b(?:import statement|import\.meta|token 'export'|await is only valid)/;

/** Evaluates CommonJS text under a file name. `import()` works in it, which it does not in the loader's own script. */
export function evaluateModule(code: string, filename: string, paths: string[] = []): unknown {
  const module = new (nodeModule())(filename) as CompiledModule;
  module.filename = filename;
  module.paths = paths;
  module._compile(code, filename);
  return module.exports;
}

/** Runs a real file as the main module. */
export function runFile(path: string, calledAs = path): void {
  process.argv[1] = calledAs;
  nodeModule().runMain(path);
}

function isModuleSyntax(code: string): boolean {
  try {
    new (process.getBuiltinModule('node:vm').Script)(code);
    return false;
  } catch (error) {
    return MODULE_SYNTAX.test((error as Error).message);
  }
}

/** Hooks for Node's loader, by which `url` holds `source`. Their text is run in a thread of its own, on older Nodes. */
function hooksFor(url: string, source: string): object {
  type Next = (id: string, context: unknown) => unknown;
  return {
    resolve: (id: string, context: unknown, next: Next) =>
      id === url ? { url, shortCircuit: true } : next(id, context),
    load: (id: string, context: unknown, next: Next) =>
      id === url ? { format: 'module', source, shortCircuit: true } : next(id, context),
  };
}

export function evaluateEsModule(code: string, filename: string): void {
  const url = nodeUrl().pathToFileURL(filename).href;
  const Module = nodeModule() as ReturnType<typeof nodeModule> & ModuleInternals;
  const hooks = `export const { resolve, load } = (${hooksFor})(${JSON.stringify(url)}, ${JSON.stringify(code)});`;
  if (Module.registerHooks) Module.registerHooks(hooksFor(url, code));
  else Module.register(`data:text/javascript,${encodeURIComponent(hooks)}`);
  evaluateModule(`import(${JSON.stringify(url)});`, filename);
}

/** As under `node -e`, the code is a global script that has `require` and the built-in modules by name. */
function evaluateScript(code: string, filename: string): unknown {
  const Module = nodeModule() as ReturnType<typeof nodeModule> & ModuleInternals;
  for (const name of Module.builtinModules.filter((each) => /^[a-z]\w*$/.test(each) && !(each in globalThis))) {
    const set = (value: unknown): unknown => Object.defineProperty(globalThis, name, { value, writable: true });
    Object.defineProperty(globalThis, name, { configurable: true, get: () => process.getBuiltinModule(name), set });
  }
  const globals = `{ require, module, exports, __filename: ${JSON.stringify(nodePath().basename(filename))}, __dirname: '.' }`;
  const text = `Object.assign(globalThis, ${globals}); module.exports = (0, eval)(${JSON.stringify(code)});`;
  return evaluateModule(text, filename, Module._nodeModulePaths(process.cwd()));
}

function evaluate(code: string, name: string, { flags }: NodeCommand): void {
  const type = flags.filter((flag) => flag.name === '--input-type').map(({ value }) => value);
  const filename = nodePath().resolve(name);
  if (type.length > 0 ? type.at(-1) === 'module' : isModuleSyntax(code)) evaluateEsModule(code, filename);
  else {
    const result = evaluateScript(code, filename);
    if (flags.some((flag) => /^(?:-pe?|--print)$/.test(flag.name))) console.log(result);
  }
}

/** Code that is not in a file does not pass through `runMain`, which would see to `--import`. */
function afterImports({ flags }: NodeCommand, run: () => void): void {
  const ids = flags.filter(({ name }) => name === '--import').map(({ value }) => value);
  if (ids.length === 0) run();
  else {
    const text = `module.exports = (async () => { for (const id of ${JSON.stringify(ids)}) await import(id); })();`;
    void (evaluateModule(text, nodePath().resolve('[import]')) as Promise<void>).then(run);
  }
}

/** Node's own text is out of a script's reach. Tools read the names of the flags from it, one to a line. */
function printHelp(): void {
  const flags = [
    '-e, --eval=...',
    '-p, --print',
    '-v, --version',
    '--v8-options',
    ...process.allowedNodeEnvironmentFlags,
  ];
  console.log(`Usage: node [options] [ script.js ] [arguments]\n\nOptions:\n  ${flags.join('\n  ')}`);
}

function unsupported(what: string): Error {
  return boxError('ENOTSUP', `This executable stands in for node, but not ${what}. Start a real Node for that.`);
}

/** The step that runs a command. `process.argv` holds what follows the flags. `scriptStep` gives that for a file. */
export function nodeStep(command: NodeCommand, scriptStep: (path: string) => Step): Step {
  const { flags, rest, code } = command;
  if (flags.some(({ name }) => name === '--help' || name === '-h')) return printHelp;
  const mode = flags.find(({ name }) => OTHER_MODES.test(name));
  if (mode) throw unsupported(`with ${mode.words[0]}`);
  const [script = '-'] = rest;
  if (code !== undefined) return () => afterImports(command, () => evaluate(code, '[eval]', command));
  if (script !== '-') return scriptStep(nodePath().resolve(script));
  if (process.getBuiltinModule('node:tty').isatty(0)) throw unsupported('as a REPL');
  return () => afterImports(command, () => evaluate(nodeFs().readFileSync(0, 'utf8'), '[stdin]', command));
}
