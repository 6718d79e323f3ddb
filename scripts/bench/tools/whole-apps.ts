// Building and starting whole apps, beside pkg's --sea and Node 26's vfsArchive.
import { cpSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { type App, writeApp } from '../installs.js';
import { check, execute, inTurns, ratioRow, type Sample, timed, timeRow } from '../measure.js';
import { FIRST_ROUNDS, firstStart, HEAVY, laterStart } from '../package-starts.js';
import type { Row } from '../row.js';
import type { Setting } from '../setting.js';
import { fetchPackers, type Packers, type Packing } from './packers.js';

const OUR_ROUNDS = 3;
const PEERS = [
  ['pkg', 'pkg --sea'],
  ['vfs', "Node 26's vfsArchive"],
] as const;
const EMPTY: App = { manifest: { name: 'empty', bin: 'main.js' }, files: { 'main.js': "console.log('runs');" } };
const LARGE: App = {
  manifest: { name: 'large', bin: 'main.js' },
  files: {
    'main.js': "if (require('node:fs').readFileSync(__dirname + '/files/README.md').length) console.log('runs');",
  },
};

type Tool = 'ours' | 'pkg' | 'vfs';
type Builds = Record<Tool, Sample & { bytes: number }>;

/** Builds the folder `name` to `name-TOOL`. A peer takes many seconds, and so is run once. */
function buildAll(setting: Setting, packers: Packers, name: string, pkg?: Parameters<Packers['pkg']>[1]): Builds {
  const { dir, boxpack, env } = setting;
  const packing = (tool: Tool): Packing => ({
    folder: join(dir, name),
    out: join(dir, `${name}-${tool}`),
    entry: 'main.js',
  });
  function build(tool: Tool, commands: string[][]): Sample {
    rmSync(packing(tool).out, { force: true });
    return timed(commands, dir, env);
  }
  function checked(tool: Tool, sample: Sample): Builds[Tool] {
    check(execute([packing(tool).out], dir, env) === 'runs\n', `${name}-${tool} does not run`);
    return { ...sample, bytes: statSync(packing(tool).out).size };
  }
  const command = boxpack('build', '--package', name, '--node', packers.node24, '--out', `${name}-ours`);
  const { ours } = inTurns(OUR_ROUNDS, { ours: () => build('ours', [command]) });
  return {
    ours: checked('ours', ours),
    vfs: checked('vfs', build('vfs', packers.vfsArchive(packing('vfs')))),
    pkg: checked('pkg', build('pkg', packers.pkg(packing('pkg'), pkg))),
  };
}

/** Each peer stands beside boxpack on the same Node. Neither writes files, so a peer's first start is like any other. */
function startRows(setting: Setting, { node26 }: Packers): Row[] {
  const { dir, boxpack, env } = setting;
  execute(boxpack('build', '--package', 'whole-heavy', '--node', node26, '--out', 'whole-heavy-26'), dir, env);
  return PEERS.flatMap(([tool, peerName]) => {
    const [ours, theirs] = [tool === 'pkg' ? 'whole-heavy-ours' : 'whole-heavy-26', `whole-heavy-${tool}`];
    const first = inTurns(OUR_ROUNDS, { ours: firstStart(setting, ours), peer: firstStart(setting, theirs) });
    const later = inTurns(2 * FIRST_ROUNDS + 1, { ours: laterStart(setting, ours), peer: laterStart(setting, theirs) });
    return [
      timeRow('first start, heavy', first.ours, peerName, first.peer),
      timeRow('later starts, heavy', later.ours, peerName, later.peer),
    ];
  });
}

export async function benchWholeApps(setting: Setting): Promise<Row[]> {
  const { dir, workload } = setting;
  const packers = await fetchPackers();
  writeApp(join(dir, 'whole-empty'), EMPTY);
  writeApp(join(dir, 'whole-large'), LARGE);
  cpSync(join(dir, workload('large')), join(dir, 'whole-large', 'files'), { recursive: true });
  writeApp(join(dir, 'whole-heavy'), HEAVY);
  const empty = buildAll(setting, packers, 'whole-empty');
  const large = buildAll(setting, packers, 'whole-large', { assets: ['files/**/*'], compress: 'GZip' });
  buildAll(setting, packers, 'whole-heavy');
  const added = (tool: Tool): number => (large[tool].bytes - empty[tool].bytes) / 1e6;
  const size = (tool: Tool): string => `${added(tool).toFixed(2)} MB`;
  const buildRows = PEERS.flatMap(([tool, name]) => [
    timeRow('build an empty package again', empty.ours, name, empty[tool]),
    timeRow('build a package that holds large', large.ours, name, large[tool]),
    ratioRow('bytes that large adds', size('ours'), `${name}: ${size(tool)}`, added('ours') / added(tool)),
  ]);
  return [...buildRows, ...startRows(setting, packers)];
}
