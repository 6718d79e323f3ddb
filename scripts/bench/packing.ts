// append and build, beside zip, tar, Node's own assets and bun.
import { appendFileSync, copyFileSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { recipeSteps } from '../recipe.js';
import { check, execute, inTurns, limitRow, ratioRow, type Sample, timed, timeRow } from './measure.js';
import { minor, type Row } from './row.js';
import { fetchBun, filesIn, type Setting, type Workload } from './setting.js';

const ROUNDS = 5;
/** Node's own ways take 5 to 20 s a run. */
const SLOW_ROUNDS = 3;
const PRINT_ASSET = "console.log(require('node:sea').getAsset('package.json', 'utf8'))";

function appending({ dir, boxpack, workload, recipeApp }: Setting, name: Workload, ...flags: string[]): () => Sample {
  return () => {
    copyFileSync(join(dir, recipeApp('empty', '')), join(dir, 'app'));
    return timed([boxpack('append', '--exec', 'app', '-b', `w=${workload(name)}`, ...flags)], dir);
  };
}

function byRecipe({ dir }: Setting, main: string, assets: Record<string, string> = {}): Sample {
  const [blob = [], inject = []] = recipeSteps(dir, main, 'peer', assets);
  rmSync(join(dir, 'peer'), { force: true });
  return timed([blob, ['cp', process.execPath, 'peer'], inject], dir);
}

export function archiving({ dir }: Setting, command: string[], out: string): () => Sample {
  return () => {
    rmSync(join(dir, out), { force: true });
    return timed([command], dir);
  };
}

async function againstPeers(setting: Setting, name: 'large' | 'many'): Promise<Row[]> {
  const { dir, boxpack, workload } = setting;
  const bun = await fetchBun();
  const assets = Object.fromEntries(filesIn(join(dir, workload(name))).map((path) => [path, join(name, path)]));
  const expected = `${readFileSync(join(dir, name, 'package.json'), 'utf8')}\n`;
  const peerWorks = (sample: Sample): Sample => {
    check(execute(['./peer'], dir) === expected, 'a peer does not give its asset back');
    return sample;
  };
  const size = (file: string): number => statSync(join(dir, file)).size;
  const added: Record<string, number> = {};
  const ours =
    (...flags: string[]) =>
    (): Sample => {
      const sample = appending(setting, name, ...flags)();
      execute(boxpack('verify', '--exec', 'app'), dir);
      added[flags.at(-1) ?? 'zip'] = size('app') - size('empty');
      return sample;
    };
  writeFileSync(
    join(dir, 'bun.js'),
    `console.log(require('node:fs').readFileSync(import.meta.dir + '/${name}/package.json', 'utf8'))`,
  );
  const taken = inTurns(SLOW_ROUNDS, {
    zip: ours(),
    zipAlone: archiving(setting, ['zip', '-qr', 'peer.zip', name], 'peer.zip'),
    tar: ours('--format', 'tar.gz'),
    tarAlone: archiving(setting, ['tar', 'czf', 'peer.tgz', name], 'peer.tgz'),
    stored: ours('--level', '0'),
    bun: () => peerWorks(timed([[bun, 'build', '--compile', '--asset', name, 'bun.js', '--outfile', 'peer']], dir)),
    node20: () => peerWorks(byRecipe(setting, PRINT_ASSET, assets)),
  });
  const isLarge = name === 'large';
  const bytesRow = (format: string, peerName: string, file: string, most: number): Row => {
    const [mine, theirs] = [(added[format] ?? 0) / 1e6, size(file) / 1e6];
    return ratioRow(
      `bytes added, ${format}, ${name}`,
      `${mine.toFixed(2)} MB`,
      `${peerName}: ${theirs.toFixed(2)} MB`,
      mine / theirs,
      most,
    );
  };
  const minorForMany = (row: Row): Row => (isLarge ? row : minor(row));
  const cores = taken.zip.cpuMs / taken.zip.ms;
  return [
    timeRow(`append, ${name}`, taken.zip, 'zip -qr alone', taken.zipAlone, isLarge ? 0.7 : 1.8),
    minorForMany(timeRow(`append, ${name}`, taken.zip, 'Node 20 assets', taken.node20, isLarge ? undefined : 0.5)),
    minor(timeRow(`append as tar.gz, ${name}`, taken.tar, 'tar czf alone', taken.tarAlone)),
    timeRow(`append --level 0, ${name}`, taken.stored, 'bun', taken.bun),
    ...(isLarge ? [minor(limitRow('append, large: memory', taken.zip.megabytes, 250, 'MB'))] : []),
    ...(isLarge
      ? [
          minor(
            ratioRow(
              'append, large: cores busy',
              cores.toFixed(2),
              `cores: ${availableParallelism()}`,
              cores / availableParallelism(),
            ),
          ),
        ]
      : []),
    minorForMany(bytesRow('zip', 'zip -qr', 'peer.zip', isLarge ? 1.03 : 1.25)),
    minor(bytesRow('tar.gz', 'tar czf', 'peer.tgz', isLarge ? 1.08 : 1.5)),
  ];
}

export async function benchPeers(setting: Setting): Promise<Row[]> {
  return [...(await againstPeers(setting, 'large')), ...(await againstPeers(setting, 'many'))];
}

export function benchScaling(setting: Setting): Row[] {
  const { dir, boxpack, workload } = setting;
  const repacking = inTurns(ROUNDS, {
    zip: archiving(setting, ['zip', '-qr', 'peer.zip', workload('large')], 'peer.zip'),
    first: appending(setting, 'large'),
    again: () => {
      appendFileSync(join(dir, workload('large'), 'README.md'), 'changed\n');
      return timed([boxpack('append', '--exec', 'app', '-b', 'w=large')], dir);
    },
  });
  const reused = readFileSync(join(dir, 'app'));
  appending(setting, 'large')();
  check(reused.equals(readFileSync(join(dir, 'app'))), 'a second append differs from a fresh one');
  const { many, many10 } = inTurns(SLOW_ROUNDS, {
    many: appending(setting, 'many'),
    many10: appending(setting, 'many10'),
  });
  check(execute(boxpack('verify', '--exec', 'app'), dir).includes('74,530 files'), 'files are missing');
  return [
    timeRow('append again with one file changed, large', repacking.again, 'zip -qr alone', repacking.zip, 0.28),
    minor(timeRow('append, many ×10', many10, 'many', many, 11)),
    minor(limitRow('append, many ×10: memory', many10.megabytes, 450, 'MB')),
  ];
}

export async function benchBuild(setting: Setting): Promise<Row[]> {
  const bunBuild = [await fetchBun(), 'build', '--compile', 'empty-app/main.js', '--outfile', 'peer'];
  const { dir, boxpack, env } = setting;
  const source = 'console.log("runs")';
  mkdirSync(join(dir, 'empty-app'), { recursive: true });
  writeFileSync(join(dir, 'empty-app', 'main.js'), source);
  const building = (): Sample => {
    rmSync(join(dir, 'built'), { force: true });
    const sample = timed([boxpack('build', 'empty-app/main.js', '--out', 'built')], dir, env);
    check(execute(['./built'], dir) === 'runs\n', 'the built app does not run');
    return sample;
  };
  const { cold, warm, floor, recipe, bun } = inTurns(ROUNDS, {
    cold: () => {
      rmSync(join(dir, 'cache'), { recursive: true, force: true });
      return building();
    },
    warm: building,
    floor: () => {
      rmSync(join(dir, 'copy'), { force: true });
      return timed(
        [
          [process.execPath, '-e', '0'],
          ['cp', process.execPath, 'copy'],
          ['sync', 'copy'],
        ],
        dir,
      );
    },
    recipe: () => byRecipe(setting, source),
    bun: () => timed([bunBuild], dir),
  });
  const [ours = 0, nodes = 0] = [join(dir, 'built'), process.execPath].map((path) => statSync(path).size / 1e6);
  return [
    timeRow('build an empty app, warm', warm, "Node 20's recipe", recipe, 0.2),
    minor(timeRow('build an empty app, warm', warm, 'node -e 0, then cp and sync of Node', floor, 2)),
    timeRow('build an empty app, warm', warm, 'bun', bun),
    minor(limitRow('build an empty app, warm: memory', warm.megabytes, 250, 'MB')),
    timeRow('build an empty app, cold', cold, "Node 20's recipe", recipe, 0.25),
    minor(limitRow('build an empty app, cold: memory', cold.megabytes, 300, 'MB')),
    ratioRow('the size of an empty app', `${ours.toFixed(1)} MB`, `Node: ${nodes.toFixed(1)} MB`, ours / nodes, 0.89),
  ];
}
