import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

export const ROOT = join(import.meta.dirname, '..', '..');
export const BIN = join(ROOT, 'bin', 'boxpack.cjs');
export const EXE = process.platform === 'win32' ? '.exe' : '';
/** Shared by all tests, so that Node is injected once. */
const BUILD_CACHE = join(ROOT, 'node_modules', '.cache', 'boxpack-tests');

/** Runs a program to its end. One that cannot be started, such as a missing tool, throws. */
export function run(program, args = [], options = {}) {
  const { error, status, signal, stdout, stderr } = spawnSync(program, args, {
    encoding: 'utf8',
    maxBuffer: 1 << 28,
    ...options,
  });
  if (error) throw error;
  return { status, signal, stdout, stderr };
}

/** The output of a program that has to succeed. */
export function succeed(program, args = [], options = {}) {
  const { status, signal, stdout, stderr } = run(program, args, options);
  if (status !== 0)
    throw new Error(`${program} ${args.join(' ')} ended with ${status ?? signal}\n${stdout}\n${stderr}`);
  return stdout;
}

export function cliEnv(env = {}) {
  const { BOXPACK_KEY, SOURCE_DATE_EPOCH, ...inherited } = process.env;
  return { ...inherited, BOXPACK_CACHE: BUILD_CACHE, ...env };
}

/** Runs the compiled command. `env` adds to this process's environment. */
export function boxpack(args, { env, ...options } = {}) {
  return run(process.execPath, [BIN, ...args], { ...options, env: cliEnv(env) });
}

/** The output of a boxpack command that has to succeed. */
export function boxpackOk(args, { env, ...options } = {}) {
  return succeed(process.execPath, [BIN, ...args], { ...options, env: cliEnv(env) });
}
