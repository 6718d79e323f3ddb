// The esbuild plugins of a build.
import { isBuiltin } from 'node:module';
import { basename, dirname, relative } from 'node:path';
import type { OnLoadResult, Plugin } from 'esbuild';
import { quote } from '../../../runtime/system/errors.js';
import { toPosix } from '../../../runtime/system/paths.js';
import { installedPackage, ownFolder, type Package } from '../../scan/packages.js';
import { SOURCE_FILE } from '../../scan/parse.js';
import type { Project } from './project.js';
import { LAZY_REQUIRE } from './rewrite/loading.js';
import { standIn, VIRTUAL } from './stand-in.js';

/** The id by which a bundle names a carried package or addon. */
export function carriedId(project: Project, path: string): string {
  return toPosix(relative(project.root, path));
}

/** The arguments that name a carried file to the loader. */
export function carriedArguments(project: Project, { dir }: Package, file: string): string {
  return `${JSON.stringify(carriedId(project, dir))}, ${JSON.stringify(toPosix(relative(dir, file)))}`;
}

/** esbuild then takes a name that the file does not export for undefined, and not for an error. */
const ANY_EXPORT = `\nexport * from ${JSON.stringify(`${VIRTUAL}module.exports = {};`)};`;

/** A source file as the bundle gets it. */
async function contentsOf(project: Project, path: string): Promise<OnLoadResult> {
  const compiled = await project.compileDecorators(path);
  if (compiled?.isIsolated) project.isolated.add(path);
  const contents = (compiled?.code ?? project.rewrite(path).text) + (project.withTypes.has(path) ? ANY_EXPORT : '');
  if (compiled) return { contents, loader: path.endsWith('x') ? 'tsx' : 'ts' };
  return { contents, loader: SOURCE_FILE.test(path) ? 'default' : 'js' };
}

/** Rewrites sources, and finds out as they are loaded which packages cannot be bundled. */
export function sourcesPlugin(project: Project): Plugin {
  return {
    name: 'boxpack',
    setup(esbuild) {
      esbuild.onLoad({ filter: /\.node$/, namespace: 'file' }, ({ path }) => {
        const dependency = project.dependencyOf(path);
        if (project.carry(dependency, 'has a native addon') && dependency) {
          return { contents: `module.exports = __boxpack.load(${carriedArguments(project, dependency, path)});` };
        }
        project.addons.add(path);
        return {
          contents: `module.exports = __boxpack.load(${JSON.stringify(carriedId(project, path))}, ${JSON.stringify(basename(path))});`,
        };
      });

      // A command's file often has no ending.
      esbuild.onLoad({ filter: /\.[cm]?[jt]sx?$|[\\/][^.\\/]+$/, namespace: 'file' }, async ({ path }) => {
        const dependency = project.dependencyOf(path);
        // Node cannot run a workspace package's TypeScript, so that is bundled like the app's own.
        const canCarry = !/\.(?:[cm]?ts|[jt]sx)$/.test(path);
        if (project.isCarried(dependency) && !canCarry) {
          const text = `${quote(dependency.name)} has to be carried whole, and Node cannot run ${quote(basename(path))}. Compile that package first, or put its files in a box.`;
          return { errors: [{ text }] };
        }
        if (project.isCarried(dependency)) {
          const contents = await standIn(path, carriedArguments(project, dependency, path));
          return { contents: contents + (project.withTypes.has(path) ? ANY_EXPORT : ''), loader: 'js' };
        }
        const { reach, located } = project.rewrite(path);
        if (reach && canCarry && project.carry(dependency, `reaches for its own files (${reach})`))
          return { contents: '' };
        for (const name of located.filter((each) => !isBuiltin(each) && each !== 'boxpack')) {
          project.carry(installedPackage(name, dirname(path)), 'is located with require.resolve');
        }
        return contentsOf(project, path);
      });
    },
  };
}

/** For an ES module bundle, which is run as the body of a function and so can have no import statement. */
export const builtinsPlugin: Plugin = {
  name: 'boxpack-builtins',
  setup(esbuild) {
    esbuild.onResolve({ filter: /^[\w:/]+$/ }, ({ path, kind }) => {
      if (!isBuiltin(path) && !path.startsWith('node:')) return undefined;
      if (kind !== 'import-statement') return { path, external: true };
      return { path, namespace: 'builtin', pluginData: `module.exports = require(${JSON.stringify(path)});` };
    });
    esbuild.onLoad({ filter: /^/, namespace: 'builtin' }, ({ pluginData }) => ({ contents: pluginData as string }));
  },
};

export function virtualPlugin(project: Project): Plugin {
  return {
    name: 'boxpack-virtual',
    setup(esbuild) {
      esbuild.onResolve({ filter: /^boxpack-(?:code|require):/ }, ({ path, resolveDir }) => {
        // As in Node, a module that is missing fails when it is required, and not before.
        const lazy = `export default () => { try { return require(${JSON.stringify(path.slice(LAZY_REQUIRE.length))}); } catch (error) { throw error; } };`;
        const contents = path.startsWith(VIRTUAL) ? path.slice(VIRTUAL.length) : lazy;
        return {
          path: `${carriedId(project, resolveDir)} ${path}`,
          namespace: 'boxpack',
          pluginData: { contents, resolveDir },
        };
      });
      esbuild.onLoad({ filter: /^/, namespace: 'boxpack' }, ({ pluginData }) => pluginData as { contents: string });

      // An app whose project has no boxpack installed gets the runtime of the one that builds it.
      esbuild.onResolve({ filter: /^boxpack(?:\/|$)/ }, async ({ path, kind, resolveDir, pluginData }) => {
        if (pluginData === VIRTUAL) return undefined;
        const installed = await esbuild.resolve(path, { kind, resolveDir, pluginData: VIRTUAL });
        const own = installed.errors.length > 0 ? ownFolder() : undefined;
        return own ? esbuild.resolve(path, { kind, resolveDir: own, pluginData: VIRTUAL }) : undefined;
      });
    },
  };
}
