import { symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { tempDir } from '../../support/folders.js';
import { ROOT, run, succeed } from '../../support/programs.js';

const require = createRequire(import.meta.url);
const packageDir = (name) => dirname(require.resolve(`${name}/package.json`));

/** A user's package, with Node's types installed, and the compiled boxpack unless it is to do without. */
export function project(files = {}, { type = 'module', hasBoxpack = true } = {}) {
  const dir = tempDir({ 'package.json': JSON.stringify({ type }), 'node_modules/@types/': '', ...files });
  symlinkSync(packageDir('@types/node'), join(dir, 'node_modules/@types/node'), 'junction');
  if (hasBoxpack) symlinkSync(ROOT, join(dir, 'node_modules/boxpack'), 'junction');
  return dir;
}

/** What a script prints, as JSON. */
export function node(dir, script) {
  return JSON.parse(succeed(process.execPath, [script], { cwd: dir }));
}

const STRICT = ['--strict', '--noUncheckedIndexedAccess', '--noUnusedLocals', '--exactOptionalPropertyTypes'];

export function tsc(dir, ...args) {
  const flags = [...STRICT, '--module', 'nodenext', '--target', 'es2020', '--pretty', 'false'];
  return run(process.execPath, [join(packageDir('typescript'), 'bin', 'tsc'), ...flags, ...args], { cwd: dir });
}
