// How many of the same unchanged apps run, by tool. Each app's result goes to stderr.
import { cpSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../../src/runtime/system/errors.js';
import { fetchPackage } from '../../workloads.js';
import { type Dependencies, installed } from '../installs.js';
import { check, execute, ratioRow } from '../measure.js';
import type { Row } from '../row.js';
import type { Setting } from '../setting.js';
import { failureOf } from './job.js';
import { fetchPackers, type Packers, type Packing } from './packers.js';
import { type Job, TEN_APPS } from './ten-apps.js';

type Tools = Record<string, (packing: Packing, job: Job) => string[][]>;

function toolsOf({ boxpack }: Setting, { node24, pkg, vfsArchive, bun }: Packers): Tools {
  return {
    boxpack: ({ folder, out }, { bin }) => [
      boxpack('build', '--package', folder, '--bin', bin, '--node', node24, '--out', out),
    ],
    "Node 26's vfsArchive": vfsArchive,
    bun: (packing) => bun(packing, false),
    'bun, every file an asset': (packing) => bun(packing, true),
    'pkg --sea': (packing) => pkg(packing),
    'pkg --sea, every file an asset': (packing) => pkg(packing, { assets: ['**/*'] }),
  };
}

/** Lays the app out as its author has it, with its dependencies inside, and gives its entry. */
async function checkOut({ spec, bin, peers }: Job, folder: string): Promise<string> {
  cpSync(await fetchPackage(spec), folder, { recursive: true });
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')) as {
    bin: string | Record<string, string>;
    dependencies?: Dependencies;
  };
  const dependencies = { ...manifest.dependencies, ...peers };
  if (Object.keys(dependencies).length > 0) execute(['cp', '-a', installed(dependencies), folder], folder);
  return join('.', typeof manifest.bin === 'string' ? manifest.bin : (manifest.bin[bin] ?? ''));
}

function buildFailure(commands: string[][], dir: string, env: Record<string, string>): string | undefined {
  try {
    for (const command of commands) execute(command, dir, env);
    return undefined;
  } catch (error) {
    return `The build failed: ${messageOf(error).replace(/^.*? failed: /s, '')}`;
  }
}

/** The tools whose executable does the job. */
async function toolsThatRun(job: Job, tools: Tools, node: string, dir: string, { env }: Setting): Promise<string[]> {
  const folder = join(dir, 'app');
  const entry = await checkOut(job, folder);
  const underNode = await failureOf([node, join(folder, entry)], job, dir);
  check(underNode === undefined, `${job.spec} fails under plain Node: ${underNode}`);
  const builds = Object.entries(tools).map(([tool, commands], index) => {
    const out = join(dir, `built-${index}`);
    return { tool, out, failure: buildFailure(commands({ folder, entry, out }, job), dir, env) };
  });
  // An executable that still reads the app's folder would work only where it was built.
  rmSync(folder, { recursive: true });
  for (const build of builds) {
    build.failure ??= await failureOf([build.out], job, dir);
    const reason = build.failure && (/^.{0,40}error.*/im.exec(build.failure)?.[0] ?? build.failure);
    console.error(`${job.spec}, ${build.tool}: ${reason?.replace(/\s+/g, ' ').slice(0, 200) ?? 'runs'}`);
  }
  return builds.filter(({ failure }) => failure === undefined).map(({ tool }) => tool);
}

export async function benchUnchanged(setting: Setting): Promise<Row[]> {
  const packers = await fetchPackers();
  const tools = toolsOf(setting, packers);
  const successes: string[] = [];
  for (const job of TEN_APPS) {
    // Outside the repository, whose node_modules would supply what a tool has left out.
    const dir = mkdtempSync(join(tmpdir(), 'boxpack-bench-'));
    try {
      successes.push(...(await toolsThatRun(job, tools, packers.node24, dir, setting)));
    } finally {
      rmSync(dir, { recursive: true, force: true });
    }
  }
  const count = (tool: string): number => successes.filter((each) => each === tool).length;
  const [ours, work] = [count('boxpack'), `unchanged apps that run, of ${TEN_APPS.length}`];
  const peers = Object.keys(tools).filter((tool) => tool !== 'boxpack');
  return peers.map((tool) => ratioRow(work, `${ours}`, `${tool}: ${count(tool)}`, ours / count(tool)));
}
