// Holds src/ to the layers of docs/architecture.md. The linter's noImportCycles rule holds the cycles.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { buildSync, transformSync } from 'esbuild';
import { expect, it } from 'vitest';
import { ROOT, succeed } from '../support/programs.js';

const RUNTIME = [
  ['system'],
  ['executable'],
  ['box'],
  ['payload'],
  ['find', 'extract', 'http', 'hashed', 'update'],
  ['cache'],
  ['home'],
  ['self-update'],
  ['loader/as-node'],
  ['loader/bundle', 'loader/package'],
  ['loader'],
];
const TOOL = [
  ['archive'],
  ['pack/write', 'pack/formats'],
  ['pack', 'scan'],
  ['registry'],
  ['base'],
  ['embed', 'push', 'config'],
  ['app/installed/native'],
  ['app/installed'],
  ['app/source'],
  ['app/package/own', 'app/package/start', 'app/bundle/rewrite'],
  ['app/package', 'app/bundle'],
  ['app'],
  ['release'],
  ['cli/shared'],
  ['cli/commands'],
  ['cli'],
];
const under = (top, rows) => rows.map((folders) => folders.map((folder) => `${top}/${folder}`));
const LAYERS = [...under('runtime', RUNTIME), ...under('tool', TOOL)];
const layerOf = (path) => LAYERS.findIndex((folders) => folders.includes(posix.dirname(path)));
const ENTRY_POINTS = ['build.ts', 'config.ts', 'http.ts', 'index.ts', 'pack.ts', 'update.ts'];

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

it('keeps the two ways to build apart', () => {
  const wayOf = (path) => /(?:app|loader)\/(bundle|package)\//.exec(path)?.[1];
  const crosses = ({ file, id }) =>
    wayOf(file) && (wayOf(posix.join(posix.dirname(file), id)) ?? wayOf(file)) !== wayOf(file);
  expect(imports.filter(crosses)).toEqual([]);
});

it('has at most 20 source files in a folder', () => {
  const folders = files.map(posix.dirname);
  expect([...new Set(folders)].filter((folder) => folders.filter((each) => each === folder).length > 20)).toEqual([]);
});

it('has only re-exports in the entry points', () => {
  expect(readdirSync(join(ROOT, 'src')).filter((name) => name.endsWith('.ts'))).toEqual(ENTRY_POINTS);
  for (const name of ENTRY_POINTS) {
    expect(readFileSync(join(ROOT, 'src', name), 'utf8').replace(/^export [^;]* from '[^']+';\n/gm, '')).toBe('');
  }
});

it('does no work at the import of any file of the runtime, the loader included', () => {
  const runtime = files.filter((file) => file.startsWith('runtime/'));
  expect(runtime).toContain('runtime/loader/start.ts');
  // With its exports made private, a bundler can drop all of a file that only declares things.
  const workOf = (file) => {
    const text = readFileSync(join(ROOT, 'src', file), 'utf8');
    const declarations = text.replace(/^(?:import |export (?:type )?[{*])[^;]*;|^export /gm, '');
    return transformSync(declarations, { loader: 'ts', format: 'esm', treeShaking: true, minifySyntax: true }).code;
  };
  expect(runtime.filter(workOf)).toEqual([]);
});

it('imports nothing into the runtime but a MIME table', () => {
  const foreign = imports.filter(
    ({ file, id, isType }) => file.startsWith('runtime/') && !id.startsWith('.') && !isType,
  );
  expect(foreign.map(({ file, id }) => `${posix.dirname(file)} ${id}`)).toEqual(['runtime/http mrmime']);
});

it('loads neither crypto nor zlib at import', () => {
  const code =
    "require('boxpack'); console.log(process.moduleLoadList.filter((name) => /NativeModule (crypto|zlib)$/.test(name)))";
  expect(succeed(process.execPath, ['--input-type=commonjs', '-'], { cwd: ROOT, input: code })).toBe('[]\n');
});

it('adds at most 24 KB to a minified bundle that only finds and reads', () => {
  const contents = "import { findBox } from 'boxpack'; findBox('a').readFileSync('b');";
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    minify: true,
    platform: 'node',
    write: false,
  });
  expect(outputFiles[0].contents.length).toBeLessThanOrEqual(24_000);
});

it('names no registry host in the lock file', () => {
  expect(readFileSync(join(ROOT, 'package-lock.json'), 'utf8')).not.toContain('"resolved"');
});
