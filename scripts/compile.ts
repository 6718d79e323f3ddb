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

/** The loader as a function that is called at once, so that it can hand its own text to a worker. */
function loaderScript(way: string): string {
  const { outputFiles } = buildSync({
    entryPoints: [join(root, 'src', 'runtime', 'loader', `start-${way}.ts`)],
    bundle: true,
    write: false,
    minify: true,
    lineLimit: 200,
    globalName: 'parts',
    platform: 'node',
    format: 'iife',
    target: 'node20.19',
  });
  // V8 compiles a function in parentheses at once. The arrow that esbuild writes, it would parse twice.
  const code = outputFiles[0]?.text.replace('var parts=(()=>{', 'var parts=(function(){');
  if (code === outputFiles[0]?.text) throw new Error('esbuild wraps the loader in another way. Adapt loaderScript.');
  const keySlot = JSON.stringify(KEY_SLOT_MARK + '-'.repeat(64));
  return `(function loader(worker) {${code}parts.start(${keySlot}, loader, worker);})();`;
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
  `export const LOADER_SCRIPTS = ${JSON.stringify({ bundle: loaderScript('bundle'), package: loaderScript('package') })};\n`,
);
writeFileSync(
  join(dist, 'tool', 'pack', 'write', 'worker-script.js'),
  `export const WORKER_SCRIPT = ${JSON.stringify(workerScript())};\n`,
);
await bundleCommand();
