// What bundled code has in place of Node's module system. The build rewrites its sources to call this as `__boxpack`.

import { packageNameOf } from '../../payload/app-notes.js';
import { nodeFs, nodeModule, nodePath, nodeUrl } from '../../system/builtins.js';
import { boxError, codeOf, messageOf, quote } from '../../system/errors.js';
import { toPath } from '../../system/paths.js';
import { evaluateModule, runFile } from '../as-node/as-node.js';
import type { BundledCode } from './bundled-code.js';

export const PACKAGE_ADVICE = 'To ship the app with all its files, build it with: boxpack build ENTRY --package .';

/**
 * Packages such as pino resolve a name from the file that called them, which for bundled code is inside the executable.
 * From there they find the carried packages, and no others.
 */
export function resolveCarriedFromBundle(app: BundledCode): void {
  const internals = nodeModule() as unknown as { _nodeModulePaths(from: string): string[] };
  const { _nodeModulePaths: original } = internals;
  internals._nodeModulePaths = (from) => {
    const dir = from === app.pathOf('') ? app.packagesDir() : undefined;
    return dir === undefined ? original(from) : [nodePath().join(dir, 'node_modules')];
  };
}

function missing(id: string, code: string): Error {
  const name = packageNameOf(id);
  const mend = name ? `Build the app with --external ${name}.` : "A bundle has none of the app's files on disk.";
  return boxError(code, `Cannot find module ${quote(id)}: it is not in this executable. ${mend} ${PACKAGE_ADVICE}`);
}

/** A carried package that misses a module gets Node's own error, which cannot know the way out. */
function adviseOnMissing(error: unknown): void {
  const isMissing = codeOf(error)?.endsWith('MODULE_NOT_FOUND') && !messageOf(error).includes(PACKAGE_ADVICE);
  if (isMissing) nodeFs().writeSync(2, `boxpack: a module is missing from this bundle. ${PACKAGE_ADVICE}\n`);
}

/** Loads the one of a pattern's files that a specifier names. */
function loadOneOf(choices: [string, () => unknown][], specifier: unknown, code: string): unknown {
  const load = new Map(choices).get(nodePath().posix.normalize(String(specifier)).replace(/\/$/, ''));
  if (!load) throw missing(String(specifier), code);
  return load();
}

export function createModuleSystem(app: BundledCode, entry: string): object {
  const Module = nodeModule();
  const { dirname, isAbsolute, join } = nodePath();
  const urlOf = (path: string): string => nodeUrl().pathToFileURL(path).href;
  const carriedPath = (id: string, file: string): string => join(app.packagesDir() ?? '', app.packages[id] ?? '', file);
  const isOutright = (id: string): boolean => Module.isBuiltin(id) || isAbsolute(id) || /^(?:file|data):/.test(id);
  const metas = new Map<string, object>();

  /**
   * The file from which a specifier that was computed at run time is resolved. Names are looked for among the carried
   * packages alone, so that what happens to lie beside the executable is never taken for the app's code.
   */
  function referrerFor(id: string, code: string): string {
    if (isOutright(id)) return app.pathOf('');
    const name = packageNameOf(id);
    const isCarried = Object.values(app.packages).includes(`node_modules/${name}`);
    if (isCarried) return join(app.packagesDir() ?? '', 'app.js');
    throw missing(id, code);
  }

  /** Where the entry file would lie among the carried packages. The app's package.json lies above it there. */
  const mainOnDisk = (): string => join(app.packagesDir() ?? '', app.main);

  /** Carried packages take the app's name and version from above the main module. */
  function withMainModule(path: string): string {
    if (process.mainModule) return path;
    process.on('uncaughtExceptionMonitor', adviseOnMissing);
    const filename = mainOnDisk();
    const paths = [join(app.packagesDir() ?? '', 'node_modules')];
    process.mainModule = Object.assign(new Module('.'), { filename, path: dirname(filename), paths, loaded: true });
    return path;
  }

  const requireFor = (id: string): NodeJS.Require => Module.createRequire(referrerFor(id, 'MODULE_NOT_FOUND'));
  const main = {
    id: '.',
    filename: app.pathOf(entry),
    path: dirname(app.pathOf(entry)),
    paths: [],
    children: [],
    exports: {},
  };
  const require = Object.assign((id: string): unknown => requireFor(id)(id), {
    resolve: (id: string, options?: { paths?: string[] }): string =>
      (options?.paths ? requireFor('node:fs') : requireFor(id)).resolve(id, options),
    cache: (Module as unknown as { _cache: object })._cache,
    extensions: (Module as unknown as { _extensions: object })._extensions,
    main,
  });

  async function importFrom(specifier: unknown, options?: unknown): Promise<unknown> {
    const id = String(specifier);
    const importer = evaluateModule(
      'module.exports = (id, options) => import(id, options)',
      referrerFor(id, 'ERR_MODULE_NOT_FOUND'),
    );
    return (importer as (id: string, options: unknown) => unknown)(id, options);
  }

  function meta(place: string): object {
    const filename = app.pathOf(place);
    const known = metas.get(place) ?? {
      filename,
      dirname: dirname(filename),
      url: urlOf(filename),
      main: place === entry,
      resolve(id: string): string {
        if (Module.isBuiltin(id)) return id.startsWith('node:') ? id : `node:${id}`;
        return /^(?:[./]|\w+:)/.test(id) ? new URL(id, urlOf(filename)).href : urlOf(require.resolve(id));
      },
    };
    metas.set(place, known);
    return known;
  }

  return {
    meta,
    metaBesideManifest: (place: string) => ({
      ...meta(place),
      url: urlOf(mainOnDisk()),
      filename: mainOnDisk(),
      dirname: dirname(mainOnDisk()),
    }),
    requireOneOf: (choices: [string, () => unknown][]) => (id: unknown) => loadOneOf(choices, id, 'MODULE_NOT_FOUND'),
    importOneOf: (choices: [string, () => unknown][]) => async (id: unknown) =>
      loadOneOf(choices, id, 'ERR_MODULE_NOT_FOUND'),
    require,
    runFile,
    carriedPath,
    import: importFrom,
    mainFor: (place: string, module: object) =>
      place === entry ? Object.assign(module, { ...main, ...module }) : main,
    contextOf: (place: string) => ({ parent: place === entry ? null : main }),
    load: (id: string, file: string) => require(withMainModule(carriedPath(id, file))),
    loadAsync: (id: string, file: string) => importFrom(urlOf(withMainModule(carriedPath(id, file)))),
  };
}

/** Whether a path is a file of a carried package. */
export function isCarriedFile(app: BundledCode, path: string): boolean {
  const dir = path.includes('node_modules') ? app.packagesDir() : undefined;
  return dir !== undefined && toPath(path).startsWith(nodeFs().realpathSync(dir) + nodePath().sep);
}
