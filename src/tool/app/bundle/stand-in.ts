// What stands in a bundle for a file of a carried package.
import { dirname } from 'node:path';
import { type BuildFailure, build, type Metafile } from 'esbuild';
import { packageRoot } from '../../../runtime/find/places.js';
import { readManifest } from '../../scan/packages.js';

/** A virtual module is its own text, so it needs no table. Relative specifiers in it start at its importer. */
export const VIRTUAL = 'boxpack-code:';

export function isTopLevelAwaitError(error: unknown): boolean {
  const { errors = [] } = error as Partial<BuildFailure>;
  return errors.some(({ text }) => /top-level await/i.test(text));
}

function isEsModule(file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.mjs');
  return readManifest(packageRoot(dirname(file)))?.type === 'module';
}

/** A trial bundle of a module. What is not installed, such as an optional peer, is for Node to miss if it is ever asked for. */
async function trial(file: string, format: 'cjs' | 'esm', external: string[] = []): Promise<Metafile> {
  const options = { entryPoints: [file], bundle: true, write: false, conditions: [], external };
  try {
    return (
      await build({
        ...options,
        format,
        platform: 'node',
        loader: { '.node': 'empty' },
        logLevel: 'silent',
        metafile: true,
      })
    ).metafile;
  } catch (error) {
    const { errors = [] } = error as Partial<BuildFailure>;
    const absent = errors
      .flatMap(({ text }) => /^Could not resolve "([^"*]+)"/.exec(text)?.[1] ?? [])
      .filter((name) => !external.includes(name));
    if (absent.length === 0) throw error;
    return trial(file, format, [...external, ...absent]);
  }
}

/** `args` name the file to the loader. */
export async function standIn(file: string, args: string): Promise<string> {
  const required = `module.exports = __boxpack.load(${args});`;
  if (!isEsModule(file)) return required;
  // Node can `require` an ES module unless something in its graph awaits at the top level.
  const awaits = await trial(file, 'cjs').then(() => false, isTopLevelAwaitError);
  if (!awaits)
    return `export * from ${JSON.stringify(VIRTUAL + required)}; export default __boxpack.load(${args}).default;`;
  // Its exports exist only after the await, so they are named one by one.
  const names = Object.values((await trial(file, 'esm')).outputs).flatMap((output) =>
    output.exports.map((name) => JSON.stringify(name)),
  );
  const [taken, given] = [names.map((name, at) => `${name}: e${at}`), names.map((name, at) => `e${at} as ${name}`)];
  return `const { ${taken.join(', ')} } = await __boxpack.loadAsync(${args}); export { ${given.join(', ')} };`;
}
