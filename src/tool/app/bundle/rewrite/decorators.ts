// `emitDecoratorMetadata`, which esbuild does not do. The project's own TypeScript gives exactly what tsc would, as it
// knows the types of other files. Where it is not installed or has no API, oxc compiles each file alone.
import { createRequire } from 'node:module';
import { basename, dirname } from 'node:path';
import type { TsConfigResult } from 'get-tsconfig';
import { installedPackage, isInstalled } from '../../../scan/packages.js';

export interface Compiled {
  /** JavaScript with its source map inside, in which JSX is left for esbuild. */
  code: string;
  /** Whether it may still import names that are only types. */
  isIsolated: boolean;
}

export type CompileDecorators = (file: string) => Promise<Compiled | undefined>;

/** The little that is used of the compiler API of TypeScript 4 to 6. */
interface TypeScript {
  sys: object;
  ModuleKind: { ESNext: number; Preserve?: number };
  ModuleResolutionKind: { Bundler?: number; NodeJs: number };
  JsxEmit: { Preserve: number };
  getParsedCommandLineOfConfigFile(path: string, options: object, host: object): { options: object } | undefined;
  createCompilerHost(options: object): { readFile(path: string): string | undefined };
  createProgram?(roots: string[], options: object, host: object): Program;
}

interface Program {
  getSourceFile(path: string): object | undefined;
  emit(file: object | undefined, write: (path: string, text: string) => void): unknown;
}

const DECORATOR = /(?:^|[\s(,{;}])@[A-Za-z_$][\w$.]*[(<\s]/;

/** What oxc's output calls. For an imported enum it gives the enum itself, where tsc gives Number or String. */
const HELPERS = `var babelHelpers = {
  decorate(decorators, target, key, descriptor) {
    const isClass = key === undefined;
    let result = isClass ? target : descriptor === null ? Object.getOwnPropertyDescriptor(target, key) : descriptor;
    if (Reflect.decorate) result = Reflect.decorate(decorators, target, key, isClass ? undefined : result);
    else for (const each of decorators.toReversed()) result = (isClass ? each?.(result) : each?.(target, key, result)) || result;
    if (!isClass && result) Object.defineProperty(target, key, result);
    return result;
  },
  typeOf: (type) => typeof type !== 'object' ? type : Object.values(type ?? {}).some((each) => typeof each === 'number') ? Number : String,
  decorateMetadata: (key, value) => Reflect.metadata?.(key, Array.isArray(value) ? value.map(babelHelpers.typeOf) : babelHelpers.typeOf(value)),
  decorateParam: (index, decorator) => (target, key) => void decorator(target, key, index),
};`.replace(/\n\s*/g, ' ');

async function withOxc(file: string, text: string, { config }: TsConfigResult): Promise<string | undefined> {
  const {
    strict = false,
    strictNullChecks = strict,
    useDefineForClassFields,
    verbatimModuleSyntax = false,
  } = config.compilerOptions ?? {};
  const assigns = !useDefineForClassFields;
  const { code, map, errors } = (await import('oxc-transform')).transformSync(file, text, {
    decorator: { legacy: true, emitDecoratorMetadata: true, strictNullChecks },
    assumptions: { setPublicClassFields: assigns },
    typescript: { removeClassFieldsWithoutInitializer: assigns, onlyRemoveTypeImports: verbatimModuleSyntax },
    helpers: { mode: 'External' as import('oxc-transform').HelperMode },
    jsx: 'preserve',
    sourcemap: true,
  });
  // esbuild reports a fault in the source better.
  if (code === '' && errors.length > 0) return undefined;
  const inline = Buffer.from(JSON.stringify({ ...map, sources: [basename(file)] })).toString('base64');
  // On the first line, so that the lines of the map still fit.
  return `${code.replace(/^(?:#!.*)?/, HELPERS)}\n//# sourceMappingURL=data:application/json;base64,${inline}`;
}

function projectCompiler(folder: string): TypeScript | undefined {
  const item = installedPackage('typescript', folder);
  const hasApi = item && Number.parseInt(item.manifest.version ?? '', 10) < 7;
  return hasApi ? (createRequire(`${item.dir}/`)(item.dir) as TypeScript) : undefined;
}

function createProgram(
  ts: TypeScript,
  config: string,
  roots: string[],
  textOf: (file: string) => string,
): Program | undefined {
  const forBundler = {
    module: ts.ModuleKind.Preserve ?? ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler ?? ts.ModuleResolutionKind.NodeJs,
    jsx: ts.JsxEmit.Preserve,
    inlineSourceMap: true,
    types: [],
  };
  const off = [
    'noEmit',
    'noEmitOnError',
    'emitDeclarationOnly',
    'declaration',
    'composite',
    'incremental',
    'sourceMap',
    'importHelpers',
    'outDir',
    'outFile',
    'sourceRoot',
  ];
  const parsed = ts.getParsedCommandLineOfConfigFile(
    config,
    {},
    { ...ts.sys, onUnRecoverableConfigFileDiagnostic() {} },
  );
  const options = { ...parsed?.options, ...Object.fromEntries(off.map((name) => [name, undefined])), ...forBundler };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => (isInstalled(path) || !/(?<!\.d)\.[cm]?tsx?$/.test(path) ? readFile(path) : textOf(path));
  return ts.createProgram?.(roots, options, host);
}

/** Compiles the files that have decorators and whose tsconfig.json asks for metadata. `textOf` gives a file as rewritten. */
export function decoratorCompiler(entry: string, textOf: (file: string) => string): CompileDecorators {
  const tsconfigs = new Map<string, unknown>();
  const programs = new Map<string, Program | undefined>();

  function withTypeScript(ts: TypeScript, file: string, config: string): string | undefined {
    if (!programs.get(config)?.getSourceFile(file))
      programs.set(config, createProgram(ts, config, [entry, file], textOf));
    const program = programs.get(config);
    let code: string | undefined;
    program?.emit(program.getSourceFile(file), (_, text) => {
      code = text;
    });
    return code;
  }

  return async (file) => {
    if (!/\.[cm]?tsx?$/.test(file) || isInstalled(file) || !DECORATOR.test(textOf(file))) return undefined;
    const tsconfig = (await import('get-tsconfig')).getTsconfig(dirname(file), 'tsconfig.json', tsconfigs);
    const { emitDecoratorMetadata, experimentalDecorators } = tsconfig?.config.compilerOptions ?? {};
    if (!tsconfig || !emitDecoratorMetadata || !experimentalDecorators) return undefined;
    const ts = projectCompiler(dirname(file));
    const exact = ts && withTypeScript(ts, file, tsconfig.path);
    const code = exact ?? (await withOxc(file, textOf(file), tsconfig));
    return code === undefined ? undefined : { code, isIsolated: exact === undefined };
  };
}
