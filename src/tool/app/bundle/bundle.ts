// Bundles the app, and each file that it starts as a worker or a child.
import { basename, dirname, resolve } from 'node:path';
import { type BuildFailure, type BuildOptions, build, formatMessages, type Message, type Metafile } from 'esbuild';
import { packageNameOf } from '../../../runtime/payload/app-notes.js';
import { boxError } from '../../../runtime/system/errors.js';
import { ownFolder } from '../../scan/packages.js';
import { SOURCE_FILE } from '../../scan/parse.js';
import { checkLinker } from '../installed/linker.js';
import { carryComputedLoaders } from './computed-loads.js';
import { packageCommand, subcommandsOf } from './holes.js';
import { builtinsPlugin, carriedArguments, carriedId, sourcesPlugin, virtualPlugin } from './plugins.js';
import type { Project } from './project.js';
import { LAZY_REQUIRE } from './rewrite/loading.js';
import { isTopLevelAwaitError } from './stand-in.js';

export interface BundleOptions {
  /** The version of Node to compile for. */
  version: string;
  minify: boolean;
  define: Record<string, string>;
}

export interface Bundle {
  entry: string;
  /** Its first line is ours; the source map starts at the second. */
  code: string;
  map: string;
  /** The source files whose code is in it. */
  files: string[];
  /** The real files, of any kind, of which something is left in its code. */
  inlined: string[];
  /** The names of the packages that it imports. */
  specifiers: string[];
  startsOthers: boolean;
  warnings: string[];
}

/** As in Node, a program that ends while its top-level await is pending has exit code 13. */
const AWAITING = {
  start:
    '((run) => { let done; process.once("beforeExit", () => process.on("exit", () => { if (!done) process.exitCode ??= 13; })); run().finally(() => { done = true; }); })(async () => {',
  end: '})',
};

/** The directive, after nothing but a shebang line and comments. */
const STRICT_FILE = /^(?:\s|(?:#!|\/\/)[^\n]*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*['"]use strict['"]/;

async function asPrinted(messages: Message[], kind: 'error' | 'warning'): Promise<string[]> {
  return (await formatMessages(messages, { kind, color: false })).map((text) => text.trimEnd());
}

/** The first warning of each kind stands for the others. */
function onceEach(warnings: Message[]): Message[] {
  const kindOf = ({ id, text }: Message): string => id || text.replace(/"[^"]*"/g, '');
  return [...new Set(warnings.map(kindOf))].map((kind) => {
    const [first, ...others] = warnings.filter((each) => kindOf(each) === kind) as [Message, ...Message[]];
    return others.length === 0 ? first : { ...first, text: `${first.text} (and ${others.length} more like it)` };
  });
}

function bundledFiles(project: Project, { inputs }: Metafile): Map<string, Metafile['inputs'][string]> {
  const sources = Object.entries(inputs).filter(
    ([path]) => !/^(?:boxpack|builtin):|^<stdin>$|\.(?:json|node)$/.test(path),
  );
  const files = sources.map(([path, input]) => [resolve(project.root, path), input] as const);
  return new Map(
    files.filter(
      ([file]) =>
        (SOURCE_FILE.test(file) || !basename(file).includes('.')) && !project.isCarried(project.dependencyOf(file)),
    ),
  );
}

function inlinedFiles(project: Project, { outputs }: Metafile): string[] {
  return Object.values(outputs)
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([path, { bytesInOutput }]) => bytesInOutput > 0 && !/^(?:boxpack|builtin):|^<stdin>$/.test(path))
    .map(([path]) => resolve(project.root, path))
    .filter((file) => !project.isCarried(project.dependencyOf(file)));
}

/** Where a boxpack outside the project is installed must not show in the executable, nor change its bytes. */
function withoutOwnPath(project: Project, text: string): string {
  const own = carriedId(project, ownFolder() ?? project.root);
  return /^(?:\.\.|\w:)\//.test(own) ? text.replaceAll(`${own}/dist/`, 'boxpack/dist/') : text;
}

async function bundleAs(
  format: 'cjs' | 'esm',
  entry: string,
  project: Project,
  options: BundleOptions,
): Promise<Bundle> {
  const specifier = JSON.stringify(`./${basename(entry)}`);
  const settings = {
    // Its exports are used, so that `sideEffects: false` cannot drop the entry, and the bundle itself exports nothing.
    stdin: { contents: `import * as entry from ${specifier}; __boxpack.entry = entry;`, resolveDir: dirname(entry) },
    absWorkingDir: project.root,
    outfile: 'bundle.js',
    bundle: true,
    write: false,
    metafile: true,
    format,
    platform: 'node',
    target: `node${options.version}`,
    // Node knows no "module" condition, which esbuild would add.
    conditions: [],
    sourcemap: 'external',
    sourcesContent: false,
    // esbuild renames what clashes, and code that reads a class's name must not notice.
    keepNames: true,
    minify: options.minify,
    // Node prints the line of an uncaught error.
    lineLimit: options.minify ? 200 : 0,
    define: { 'import.meta.env': 'undefined', ...options.define },
    logLevel: 'silent',
    logOverride: {
      'require-resolve-not-external': 'silent',
      'import-is-undefined': project.withTypes.size > 0 ? 'silent' : 'warning',
    },
    plugins: [virtualPlugin(project), ...(format === 'esm' ? [builtinsPlugin] : []), sourcesPlugin(project)],
  } satisfies BuildOptions;
  const { outputFiles, metafile, warnings } = await build(settings);
  const output = (ending: string): string =>
    withoutOwnPath(project, outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? '');
  const files = bundledFiles(project, metafile);
  // One script has one mode. It is strict unless that could break a CommonJS file that did not ask for it.
  const isStrict = [...files].every(
    ([file, input]) =>
      input.format === 'esm' || /\.[cm]?tsx?$/.test(file) || STRICT_FILE.test(project.rewrite(file).text),
  );
  const wrapper = format === 'esm' ? AWAITING : { start: '', end: '' };
  const imports = Object.values(metafile.inputs).flatMap((input) => input.imports);
  return {
    entry,
    code: `${isStrict ? '"use strict"; ' : ''}require = __boxpack.require; ${wrapper.start}\n${output('.js')}\n${wrapper.end}`,
    map: output('.map'),
    files: [...files.keys()],
    inlined: inlinedFiles(project, metafile),
    specifiers: imports.flatMap(({ original = '' }) => packageNameOf(original.replace(LAZY_REQUIRE, '')) ?? []),
    startsOthers: imports.some(({ path }) => /^(?:node:)?(?:child_process|worker_threads|cluster)$/.test(path)),
    warnings: await asPrinted(onceEach(warnings), 'warning'),
  };
}

async function bundleOne(entry: string, project: Project, options: BundleOptions): Promise<Bundle> {
  const dependency = project.dependencyOf(entry);
  if (project.isCarried(dependency)) {
    const code = `__boxpack.runFile(__boxpack.carriedPath(${carriedArguments(project, dependency, entry)}));`;
    return {
      entry,
      code,
      map: '{"version":3,"sources":[],"mappings":""}',
      files: [],
      inlined: [],
      specifiers: [],
      startsOthers: true,
      warnings: [],
    };
  }
  // CommonJS output keeps each file's own mode and syntax. Only top-level await needs the other.
  return bundleAs('cjs', entry, project, options).catch((error: unknown) => {
    if (!isTopLevelAwaitError(error)) throw error;
    return bundleAs('esm', entry, project, options);
  });
}

/** What esbuild refuses in an installed package, such as an import that is not there, may be fine for Node. */
function carryRefused(project: Project, errors: Message[]): void {
  for (const { location, text } of errors) {
    if (!location?.file.includes('node_modules') && !project.root.includes('node_modules')) continue;
    const dependency = location ? project.dependencyOf(resolve(project.root, location.file)) : undefined;
    project.carry(dependency, `cannot be bundled (${text})`);
  }
}

/** A file that was compiled alone cannot tell an imported type from a class, and imports both. */
function allowTypeImports(project: Project, errors: Message[]): void {
  for (const { location, text } of errors) {
    const [, from] = /^No matching export in "(.+)" for import/.exec(text) ?? [];
    if (from && project.isolated.has(resolve(project.root, location?.file ?? '')))
      project.withTypes.add(resolve(project.root, from));
  }
}

async function bundleEntries(project: Project, options: BundleOptions): Promise<Bundle[]> {
  const entries = new Set([project.entry]);
  const bundles: Bundle[] = [];
  for (const entry of entries) {
    const bundle = await bundleOne(entry, project, options);
    bundles.push(bundle);
    for (const file of bundle.files) for (const started of project.rewrite(file).started) entries.add(started);
  }
  const files = bundles.flatMap((bundle) => bundle.files);
  carryComputedLoaders(project, files);
  if (subcommandsOf(project.entry, new Set(files)).length > 0)
    project.carry(project.dependencyOf(project.entry), 'has subcommands in files of their own');
  return bundles;
}

async function failure(project: Project, error: BuildFailure): Promise<Error> {
  if (error.errors.some(({ text }) => text.includes('ENOTDIR'))) checkLinker(project.root);
  const printed = (await asPrinted(error.errors, 'error')).join('\n\n');
  const advice = `If it runs under Node, ship it as it is: ${packageCommand(project)}`;
  return boxError('ERR_BUNDLE', `The app cannot be bundled.\n\n${printed}\n\n${advice}`, error);
}

/** The app's bundle comes first. A pass that learns something, such as another package to carry, is done again. */
export async function bundleApp(project: Project, options: BundleOptions): Promise<Bundle[]> {
  const learnt = (): number => project.carried.size + project.withTypes.size;
  for (;;) {
    const known = learnt();
    try {
      const bundles = await bundleEntries(project, options);
      if (learnt() === known) return bundles;
    } catch (error) {
      const { errors } = error as Partial<BuildFailure>;
      if (!errors) throw error;
      allowTypeImports(project, errors);
      if (learnt() === known) carryRefused(project, errors);
      if (learnt() === known) throw await failure(project, error as BuildFailure);
    }
  }
}
