// Holds src/ to the layers of docs/architecture.md. The linter's noImportCycles rule holds the cycles.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, it } from 'vitest';
import { ROOT, succeed } from '../support/programs.js';

const LAYERS = [
  ['box', 'executable'],
  ['payload'],
  ['find', 'extract', 'http', 'hashed', 'update'],
  ['pack', 'scan'],
  ['build', 'embed', 'config', 'push'],
  ['cli'],
];
const RUNTIME = LAYERS.slice(0, 3).flat();
const layerOf = (path) => LAYERS.findIndex((folders) => folders.includes(path.split('/')[0]));

const files = readdirSync(join(ROOT, 'src'), { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => path.endsWith('.ts') && path.includes('/'));
const imports = files.flatMap((file) => {
  const text = readFileSync(join(ROOT, 'src', file), 'utf8');
  const found = text.matchAll(/^(?:import|export) (type )?[^;']*from '([^']+)'|(typeof )?import\('([^']+)'\)/gm);
  return [...found].map(([, isType, named, isTypeOf, dynamic]) => ({
    file,
    id: named ?? dynamic,
    isType: isType ?? isTypeOf,
  }));
});

it('has every folder in a layer, and imports nothing from a layer above', () => {
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  const own = imports.filter(({ id }) => id.startsWith('.'));
  expect(own.length).toBeGreaterThan(files.length);
  const isUpward = ({ file, id }) => {
    const layer = layerOf(posix.join(posix.dirname(file), id));
    return layer < 0 || layer > layerOf(file);
  };
  expect(own.filter(isUpward)).toEqual([]);
});

it('imports nothing into the runtime but a MIME table', () => {
  const foreign = imports.filter(
    ({ file, id, isType }) => RUNTIME.includes(file.split('/')[0]) && !id.startsWith('.') && !isType,
  );
  expect(foreign.map(({ file, id }) => `${file.split('/')[0]} ${id}`)).toEqual(['http mrmime']);
});

it('loads neither crypto nor zlib at import', () => {
  const code =
    "require('boxpack'); console.log(process.moduleLoadList.filter((name) => /NativeModule (crypto|zlib)$/.test(name)))";
  expect(succeed(process.execPath, ['--input-type=commonjs', '-'], { cwd: ROOT, input: code })).toBe('[]\n');
});

it('adds at most 20 KB to a minified bundle that only finds and reads', () => {
  const contents = "import { findBox } from 'boxpack'; findBox('a').readFileSync('b');";
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    minify: true,
    platform: 'node',
    write: false,
  });
  expect(outputFiles[0].contents.length).toBeLessThanOrEqual(20_000);
});

it('names no registry host in the lock file', () => {
  expect(readFileSync(join(ROOT, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
