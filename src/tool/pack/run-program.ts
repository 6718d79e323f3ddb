import { execFile } from 'node:child_process';
import { atExit } from './at-exit.js';

/** Runs a program without a shell and gives its output. It is stopped if this process exits first. */
export function runProgram(program: string, args: string[], cwd?: string, environment = process.env): Promise<string> {
  return new Promise((resolve, reject) => {
    // Options meant for this Node, such as a debugger or a preload, are not meant for that one.
    const { NODE_OPTIONS: _, ...env } = environment;
    const child = execFile(
      program,
      args,
      { cwd, env, maxBuffer: 1 << 26, windowsHide: true },
      (error, stdout, stderr) => {
        cancel();
        if (error) reject(new Error(stderr.trim() || error.message, { cause: error }));
        else resolve(stdout);
      },
    );
    const cancel = atExit(() => child.kill());
  });
}
