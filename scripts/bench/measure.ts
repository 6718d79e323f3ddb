// Runs contenders in turns, so that the machine's noise falls on all of them alike.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Row } from './row.js';

export interface Sample {
  ms: number;
  /** The peak of the largest process. */
  megabytes: number;
  cpuMs: number;
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1] ?? Number.NaN;
}

/** Runs a command to its end in an environment without what would slow Node's start, and gives its output. */
export function execute([program = '', ...args]: string[], cwd: string, env: Record<string, string> = {}): string {
  const { PATH, HOME } = process.env;
  const result = spawnSync(program, args, { cwd, env: { PATH, HOME, ...env }, encoding: 'utf8', maxBuffer: 1 << 28 });
  if (result.status !== 0) throw new Error(`${program} ${args.join(' ')} failed: ${result.error ?? result.stderr}`);
  return result.stdout;
}

/** The time of a command that is too short for a flush before it, or for another process around it. */
export function clocked(command: string[], cwd: string, env?: Record<string, string>): Sample & { output: string } {
  const start = performance.now();
  const output = execute(command, cwd, env);
  return { ms: performance.now() - start, megabytes: 0, cpuMs: 0, output };
}

/** Runs commands one after another under GNU time. */
export function timed(commands: string[][], cwd: string, env?: Record<string, string>): Sample & { output: string } {
  const report = join(cwd, 'time.txt');
  const sample = { ms: 0, megabytes: 0, cpuMs: 0, output: '' };
  // What the last contender wrote and never flushed must not be this one's to wait for.
  execute(['sync'], cwd);
  for (const command of commands) {
    const start = performance.now();
    sample.output += execute(['time', '-f', '%M %U %S', '-o', report, ...command], cwd, env);
    sample.ms += performance.now() - start;
    const [kilobytes = 0, user = 0, system = 0] = readFileSync(report, 'utf8').split(' ').map(Number);
    sample.megabytes = Math.max(sample.megabytes, (kilobytes * 1024) / 1e6);
    sample.cpuMs += (user + system) * 1000;
  }
  return sample;
}

/** The median of each contender's samples. BENCH_ROUNDS replaces every number of rounds, to try a part quickly. */
export function inTurns<Name extends string>(
  rounds: number,
  contenders: Record<Name, () => Sample>,
): Record<Name, Sample> {
  const runs = (Object.entries(contenders) as [Name, () => Sample][]).map(([name, run]) => ({
    name,
    run,
    samples: [] as Sample[],
  }));
  const count = Number(process.env.BENCH_ROUNDS) || rounds;
  for (let round = 0; round < count; round++) for (const { run, samples } of runs) samples.push(run());
  const summary = runs.map(({ name, samples }) => {
    const of = (key: keyof Sample): number => median(samples.map((sample) => sample[key]));
    return [name, { ms: of('ms'), megabytes: of('megabytes'), cpuMs: of('cpuMs') }];
  });
  return Object.fromEntries(summary) as Record<Name, Sample>;
}

export function check(isRight: boolean, what: string): void {
  if (!isRight) throw new Error(`The result is wrong: ${what}`);
}

function describe({ ms, megabytes }: Sample): string {
  const time = ms < 1000 ? `${ms.toPrecision(3)} ms` : `${(ms / 1000).toFixed(2)} s`;
  return megabytes > 0 ? `${time}, ${Math.round(megabytes)} MB` : time;
}

export function ratioRow(work: string, ours: string, peer: string, ratio: number, most?: number): Row {
  return { work, ours, peer, ratio, ...(most !== undefined && { target: `≤ ${most}`, met: ratio <= most }) };
}

export function timeRow(work: string, ours: Sample, peerName: string, peer: Sample, most?: number): Row {
  return ratioRow(work, describe(ours), `${peerName}: ${describe(peer)}`, ours.ms / peer.ms, most);
}

export function limitRow(work: string, value: number, limit: number, unit: string): Row {
  return ratioRow(work, `${value.toPrecision(3)} ${unit}`, `the limit: ${limit} ${unit}`, value / limit, 1);
}
