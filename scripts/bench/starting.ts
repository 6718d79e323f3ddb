import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { check, execute, inTurns, limitRow, type Sample, timeRow } from './measure.js';
import { minor, type Row } from './row.js';
import { bundle, type Setting } from './setting.js';

const ROUNDS = 101;

export function benchStart({ dir, publicKey, boxpack, env, recipeApp, packed, workload }: Setting): Row[] {
  const app = (options: object): string =>
    `import { findBox } from 'boxpack'; process.exitCode = findBox('w', ${JSON.stringify(options)}).readFileSync('5/svg/cat.svg').length % 256;`;
  const expected = readFileSync(join(dir, workload('one'), '5/svg/cat.svg')).length % 256;
  const starting =
    (exec: string, status = expected) =>
    (): Sample => {
      const start = performance.now();
      const result = spawnSync(join(dir, exec), { env: {}, stdio: 'ignore' });
      const ms = performance.now() - start;
      check(result.status === status, `${exec} ended with ${result.status}`);
      return { ms, megabytes: 0, cpuMs: 0 };
    };
  // A built app pins its key, so it needs none in its code.
  writeFileSync(join(dir, 'start.js'), app({}));
  execute(boxpack('build', 'start.js', '--out', 'start-built', '-b', 'w=one', '--key', 'bench.key'), dir, env);
  const reader = recipeApp('start', app({ publicKey }));
  const contenders = {
    empty: starting(recipeApp('empty', ''), 0),
    one: starting(packed(reader, 'one')),
    many10: starting(packed(reader, 'many10')),
    built: starting('start-built'),
  };
  const { empty, one, many10, built } = inTurns(ROUNDS, contenders);
  const runtime = bundle("import { findBox } from 'boxpack'; findBox('w').readFileSync('a');", true);
  return [
    timeRow('start a signed app and read a file', one, 'an empty executable', empty, 1.4),
    timeRow('the same, made by build', built, 'an empty executable', empty, 1.4),
    timeRow('the same, with many ×10', many10, 'with one file', one, 1.2),
    minor(limitRow('the runtime in a minified bundle', Buffer.byteLength(runtime) / 1000, 24, 'KB')),
  ];
}
