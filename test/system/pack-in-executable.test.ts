// boxpack/pack inside a single executable, where there is no file to start a worker from.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { expect, it } from 'vitest';
import { diskBox } from '../../src/index.js';
import { built, project } from '../support/apps.js';
import { packed, standIn } from '../support/packed.js';
import { copyProbe, probeArgs } from '../support/probe.js';
import { succeed } from '../support/programs.js';
import { workload } from '../support/workloads.js';

async function pack({ append, diskBox }, [exec, dir]) {
  let hasAnswered = false;
  process.on('worker', (worker) => worker.once('message', () => (hasAnswered = true)));
  await append({ exec, boxes: [diskBox(dir)] });
  return hasAnswered;
}

const APP = `
  import { diskBox } from 'boxpack';
  import { append } from 'boxpack/pack';
  console.log(await (0, eval)(process.argv[2])({ append, diskBox }, JSON.parse(process.argv[3])));`;

it.each([
  ["Node's recipe", copyProbe],
  ['boxpack build', () => built(project({ 'main.js': APP }), 'main.js').exec],
])('packs many files with a worker from an executable made by %s', async (_, make) => {
  const [exec, dir] = [standIn(), await workload('many')];
  expect(JSON.parse(succeed(make(), probeArgs(`(${pack})`, [exec, dir])))).toBe(availableParallelism() > 1);
  expect(readFileSync(exec).equals(readFileSync(await packed([diskBox(dir)])))).toBe(true);
});
