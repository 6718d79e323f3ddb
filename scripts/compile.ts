// Compiles src/ to dist/. The code is ESM, which `require` loads too; only the types need a CommonJS twin.
import { execFileSync } from 'node:child_process';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { KEY_SLOT_MARK } from '../src/tool/pack/base.js';

const root = dirname(import.meta.dirname);
const dist = join(root, 'dist');
const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin', 'tsc');

function compile(...flags: string[]): void {
  execFileSync(process.execPath, [tsc, '-p', join(root, 'src'), ...flags], { stdio: 'inherit' });
}

/** The loader as a function that is called at once, so that it can hand its own text to a worker. */
function loaderScript(): string {
  const { outputFiles } = buildSync({
    entryPoints: [join(root, 'src', 'runtime', 'loader', 'start.ts')],
    bundle: true,
    write: false,
    minify: true,
    lineLimit: 200,
    globalName: 'parts',
    platform: 'node',
    format: 'iife',
    target: 'node20.19',
  });
  const keySlot = JSON.stringify(KEY_SLOT_MARK + '-'.repeat(64));
  return `(function loader(entry) {${outputFiles[0]?.text}parts.start(${keySlot}, loader, entry);})();`;
}

/** Node takes about a millisecond for each module, which was a quarter of a small append. */
function bundleCommand(): void {
  rmSync(join(dist, 'tool', 'cli'), { recursive: true });
  buildSync({
    entryPoints: [join(root, 'src', 'tool', 'cli', 'main.ts')],
    outdir: join(dist, 'tool', 'cli'),
    bundle: true,
    splitting: true,
    packages: 'external',
    external: ['#loader-script'],
    platform: 'node',
    format: 'esm',
    target: 'node20.19',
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
  `export const LOADER_SCRIPT = ${JSON.stringify(loaderScript())};\n`,
);
bundleCommand();
