// What the parts of the benchmark share: a folder, the workloads, keys, and an app to append to.
import { createCipheriv } from 'node:crypto';
import {
  appendFileSync,
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { buildSync } from 'esbuild';
import { generateKeys } from '../../src/pack.js';
import { makeByRecipe } from '../recipe.js';
import { fetchPackage, WORKLOADS } from '../workloads.js';
import { execute } from './measure.js';

export const ROOT = dirname(dirname(import.meta.dirname));
export type Workload = 'large' | 'many' | 'many10' | 'one' | 'huge';

export interface Setting {
  dir: string;
  publicKey: string;
  /** The command line of boxpack with these arguments. */
  boxpack(...args: string[]): string[];
  env: Record<string, string>;
  /** The name, in `dir`, of a workload's folder. */
  workload(name: Workload): string;
  /** The name of a single executable that runs `source`, made by Node's recipe. */
  recipeApp(name: string, source: string): string;
  /** The name of a fresh copy of an executable with a workload appended as the box `w`, signed. */
  packed(base: string, workload: Workload, ...flags: string[]): string;
}

export function bundle(contents: string, minify = false): string {
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: import.meta.dirname, loader: 'ts' },
    bundle: true,
    minify,
    platform: 'node',
    write: false,
  });
  return outputFiles[0]?.text ?? '';
}

export function filesIn(dir: string): string[] {
  const paths = readdirSync(dir, { recursive: true, encoding: 'utf8' });
  return paths.filter((path) => statSync(join(dir, path)).isFile()).sort();
}

export async function fetchNode(major: number): Promise<string> {
  return join(await fetchPackage(`node-linux-${process.arch}@${major}`), 'bin', 'node');
}

export async function fetchBun(): Promise<string> {
  return join(
    await fetchPackage(`@oven/bun-linux-${process.arch === 'arm64' ? 'aarch64' : process.arch}`),
    'bin',
    'bun',
  );
}

/** 1 GiB of text that deflates to about half, and never repeats. */
function writeHuge(path: string): void {
  const stream = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  for (let part = 0; part < 256; part++) appendFileSync(path, stream.update(Buffer.alloc(2 << 20)).toString('hex'));
}

export async function createSetting(dir: string): Promise<Setting> {
  const [large, many] = [await fetchPackage(WORKLOADS.large), await fetchPackage(WORKLOADS.many)];
  const { privateKey, publicKey } = generateKeys();
  writeFileSync(join(dir, 'bench.key'), privateKey);
  writeFileSync(join(dir, 'package.json'), '{}');
  const env = { BOXPACK_CACHE: join(dir, 'cache') };
  const boxpack = (...args: string[]): string[] => [process.execPath, join(ROOT, 'bin', 'boxpack.cjs'), ...args];
  const makers: Record<Workload, (to: string) => void> = {
    large: (to) => cpSync(large, to, { recursive: true }),
    many: (to) => cpSync(many, to, { recursive: true }),
    many10: (to) => {
      for (let copy = 0; copy < 10; copy++) cpSync(many, join(to, `${copy}`), { recursive: true });
    },
    one: (to) => cpSync(join(many, 'svg', 'cat.svg'), join(to, '5', 'svg', 'cat.svg')),
    huge: (to) => {
      mkdirSync(to);
      writeHuge(join(to, 'huge'));
    },
  };

  function workload(name: Workload): string {
    if (!existsSync(join(dir, name))) makers[name](join(dir, name));
    return name;
  }

  return {
    dir,
    publicKey,
    boxpack,
    env,
    workload,
    recipeApp(name, source) {
      if (!existsSync(join(dir, name))) makeByRecipe(dir, bundle(source, true), join(dir, name));
      return name;
    },
    packed(base, name, ...flags) {
      const exec = [base, name, ...flags].join('-');
      copyFileSync(join(dir, base), join(dir, exec));
      execute(boxpack('append', '--exec', exec, '-b', `w=${workload(name)}`, '--key', 'bench.key', ...flags), dir);
      return exec;
    },
  };
}
