// Compiles src/ to dist/. The library is ESM, which `require` loads too; only its types need a CommonJS twin.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build, buildSync, type Plugin } from 'esbuild';
import { KEY_SLOT_MARK } from '../src/tool/pack/base.js';

const root = dirname(import.meta.dirname);
const dist = join(root, 'dist');
const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin', 'tsc');

function compile(...flags: string[]): void {
  execFileSync(process.execPath, [tsc, '-p', join(root, 'src'), ...flags], { stdio: 'inherit' });
}

const IN_LOADER = {
  bundle: true,
  write: false,
  minify: true,
  lineLimit: 200,
  globalName: 'parts',
  platform: 'node',
  format: 'iife',
  target: 'node20.19',
} as const;

/** For each way, the module that many starts never call, and the functions that the rest of the loader has from it. */
const SELDOM_NEEDED = {
  bundle: { filter: /cache[\\/]materialize\.ts$/, names: ['materializePackages'] },
  package: { filter: /from-payload\.ts$/, names: ['fromPayload', 'joinHome', 'helpToUnpack'] },
};
type Way = keyof typeof SELDOM_NEEDED;

/** Holds that module as text, with its own copy of all that it imports. V8 passes over text ten times as fast as code. */
function parsedAtFirstUse(way: Way): Plugin {
  const { filter, names } = SELDOM_NEEDED[way];
  return {
    name: 'parsed-at-first-use',
    setup({ onLoad }) {
      onLoad({ filter }, ({ path }) => {
        const stdin = { contents: `export { ${names} } from ${JSON.stringify(path)};`, resolveDir: root };
        const code = JSON.stringify(`(function () {${loaderCode(buildSync({ ...IN_LOADER, stdin }))}return parts;})()`);
        const load = `let loaded; const load = () => (loaded ??= process.getBuiltinModule('node:vm').runInThisContext(${code}, 'boxpack'));`;
        return {
          contents: load + names.map((name) => `export const ${name} = (...args) => load().${name}(...args);`).join(''),
        };
      });
    },
  };
}

/** V8 compiles a function in parentheses at once. The arrow that esbuild writes, it would parse twice. */
function loaderCode({ outputFiles }: { outputFiles: { text: string }[] }): string {
  const text = outputFiles[0]?.text ?? '';
  const code = text.replace('var parts=(()=>{', 'var parts=(function(){');
  if (code === text) throw new Error('esbuild wraps the loader in another way. Adapt loaderCode.');
  return code;
}

/** The loader as a function that is called at once, so that it can hand its own text to a worker. */
async function loaderScript(way: Way): Promise<string> {
  const result = await build({
    ...IN_LOADER,
    entryPoints: [join(root, 'src', 'runtime', 'loader', `start-${way}.ts`)],
    plugins: [parsedAtFirstUse(way)],
  });
  const keySlot = JSON.stringify(KEY_SLOT_MARK + '-'.repeat(64));
  return `(function loader(worker) {${loaderCode(result)}parts.start(${keySlot}, loader, worker);})();`;
}

/** The worker of the packer, to be run with `eval: true`. */
function workerScript(): string {
  const { outputFiles } = buildSync({
    entryPoints: [join(root, 'src', 'tool', 'pack', 'write', 'worker-main.ts')],
    absWorkingDir: root,
    bundle: true,
    write: false,
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
  });
  return outputFiles[0]?.text ?? '';
}

/** In CommonJS these two are the same, and only `require` is followed when the command is itself bundled. */
const ownRequire: Plugin = {
  name: 'own-require',
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll('createRequire(import.meta.url)', 'require'),
      loader: 'ts',
    }));
  },
};

/**
 * The command as one CommonJS file, in which a module and the packages that it imports are still loaded at first use.
 * As ES modules, the chunks that the commands share and a parse of each CommonJS package took a fifth of a small append.
 */
async function bundleCommand(): Promise<void> {
  rmSync(join(dist, 'tool', 'cli'), { recursive: true });
  await build({
    entryPoints: [join(root, 'src', 'tool', 'cli', 'main.ts')],
    outfile: join(dist, 'tool', 'cli', 'main.cjs'),
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'cjs',
    target: 'node20.19',
    plugins: [ownRequire],
    logOverride: { 'empty-import-meta': 'error' },
  });
}

rmSync(dist, { recursive: true, force: true });
compile();
compile('--emitDeclarationOnly', '--outDir', join(dist, 'require'));
writeFileSync(join(dist, 'require', 'package.json'), '{ "type": "commonjs" }\n');
// Users' config files point here.
cpSync(join(root, 'src', 'tool', 'config', 'schema.json'), join(dist, 'config', 'schema.json'));
writeFileSync(
  join(dist, 'tool', 'base', 'loader-script.js'),
  `export const LOADER_SCRIPTS = ${JSON.stringify({ bundle: await loaderScript('bundle'), package: await loaderScript('package') })};\n`,
);
writeFileSync(
  join(dist, 'tool', 'pack', 'write', 'worker-script.js'),
  `export const WORKER_SCRIPT = ${JSON.stringify(workerScript())};\n`,
);
await bundleCommand();
