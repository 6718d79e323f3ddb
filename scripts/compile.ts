// Compiles src/ to dist/. The code is ESM, which `require` loads too; only the types need a CommonJS twin.
import { execFileSync } from 'node:child_process';
import { cpSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const root = dirname(import.meta.dirname);
const dist = join(root, 'dist');
const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin', 'tsc');

function compile(...flags: string[]): void {
  execFileSync(process.execPath, [tsc, '-p', join(root, 'src'), ...flags], { stdio: 'inherit' });
}

rmSync(dist, { recursive: true, force: true });
compile();
compile('--emitDeclarationOnly', '--outDir', join(dist, 'require'));
writeFileSync(join(dist, 'require', 'package.json'), '{ "type": "commonjs" }\n');
cpSync(join(root, 'src'), dist, {
  recursive: true,
  filter: (path) => statSync(path).isDirectory() || path.endsWith('schema.json'),
});
