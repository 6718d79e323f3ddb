// A real single executable, made by Node's own recipe, that runs the function it is given with boxpack bundled in.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { makeByRecipe } from '../../scripts/recipe.js';
import { tempDir } from './folders.js';
import { EXE, ROOT, succeed } from './programs.js';

const CACHE = join(ROOT, 'node_modules', '.cache', 'boxpack-probe');
const SOURCE = `
  import * as boxpack from 'boxpack';
  import * as pack from 'boxpack/pack';
  const tools = { ...boxpack, ...pack, fs: require('node:fs'), crypto: require('node:crypto') };
  (async () => (0, eval)(process.argv[2])(tools, JSON.parse(process.argv[3])))()
    .catch((error) => ({ code: error.code, message: error.message }))
    .then((result) => console.log(JSON.stringify(result ?? null)));
`;

function probeBundle() {
  const options = {
    stdin: { contents: SOURCE, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    format: 'cjs',
    write: false,
  };
  return buildSync(options).outputFiles[0].text;
}

let injected;

function inject() {
  const main = probeBundle();
  const path = join(CACHE, createHash('sha256').update(main).update(process.version).digest('hex'));
  if (existsSync(path)) return path;
  mkdirSync(CACHE, { recursive: true });
  for (const name of readdirSync(CACHE)) {
    const age = Date.now() - (statSync(join(CACHE, name), { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
    if (age > 3_600_000) rmSync(join(CACHE, name), { recursive: true, force: true });
  }
  const work = mkdtempSync(`${path}-`);
  makeByRecipe(work, main, join(work, 'app'));
  renameSync(join(work, 'app'), path);
  rmSync(work, { recursive: true });
  return path;
}

/** A fresh copy of the probe, with no payload, alone in a folder unless one is given. */
export function copyProbe(dir = tempDir()) {
  injected ??= inject();
  const exec = join(dir, `app${EXE}`);
  copyFileSync(injected, exec);
  return exec;
}

export function probeArgs(action, input = null) {
  return [String(action), JSON.stringify(input)];
}

/** What `action(tools, input)` gives inside the executable, or the code and message of what it throws. */
export function probe(exec, action, input = null, options = {}) {
  return JSON.parse(succeed(exec, probeArgs(action, input), options));
}
