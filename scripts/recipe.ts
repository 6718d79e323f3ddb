// Node's own recipe for a single executable: config, blob, copy, inject. The tests and the benchmark start from it.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const POSTJECT = join(dirname(createRequire(import.meta.url).resolve('postject')), 'cli.js');
const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';

/** Writes `main` and its config into `dir`, and gives the commands to run there around copying Node to `out`. */
export function recipeSteps(dir: string, main: string, out: string, assets: Record<string, string> = {}): string[][] {
  writeFileSync(join(dir, 'main.cjs'), main);
  const config = { main: 'main.cjs', output: 'sea.blob', disableExperimentalSEAWarning: true, assets };
  writeFileSync(join(dir, 'sea.json'), JSON.stringify(config));
  return [
    [process.execPath, '--experimental-sea-config', 'sea.json'],
    [
      process.execPath,
      POSTJECT,
      out,
      'NODE_SEA_BLOB',
      'sea.blob',
      '--sentinel-fuse',
      FUSE,
      '--macho-segment-name',
      'NODE_SEA',
    ],
  ];
}

function copyNode(out: string): void {
  copyFileSync(process.execPath, out);
  chmodSync(out, 0o755);
}

export function makeByRecipe(dir: string, main: string, out: string, assets?: Record<string, string>): void {
  copyNode(out);
  for (const [program = '', ...args] of recipeSteps(dir, main, out, assets))
    execFileSync(program, args, { cwd: dir, stdio: 'pipe' });
  if (process.platform === 'darwin') execFileSync('codesign', ['--sign', '-', '--force', out], { stdio: 'pipe' });
}
