// Reading and extracting, beside a bare loop, loose files and unzip.
import { copyFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deflateRawSync } from 'node:zlib';
import { check, execute, inTurns, limitRow, type Sample, timed, timeRow } from './measure.js';
import type { Listed } from './reader.js';
import { minor, type Row } from './row.js';
import { bundle, filesIn, type Setting } from './setting.js';

const ROUNDS = 9;

/** The time of the work itself, without the start of its process. */
function reading({ dir, env }: Setting, expected: number, ...args: string[]): () => Sample {
  return () => {
    const sample = timed([[process.execPath, 'reader.cjs', ...args]], dir, env);
    const { count, ms } = JSON.parse(sample.output) as { count: number; ms: number };
    check(count === expected, `${args.join(' ')} counted ${count}, not ${expected}`);
    return { ...sample, ms };
  };
}

function prepare({ dir }: Setting, folder?: string): { files: number; bytes: number } {
  writeFileSync(join(dir, 'reader.cjs'), bundle(readFileSync(join(import.meta.dirname, 'reader.ts'), 'utf8')));
  const parts: Buffer[] = [];
  let [offset, bytes] = [0, 0];
  const listed = (folder === undefined ? [] : filesIn(join(dir, folder))).map((path): Listed => {
    const plain = readFileSync(join(dir, folder ?? '', path));
    const stored = deflateRawSync(plain);
    parts.push(stored);
    bytes += plain.length;
    offset += stored.length;
    return [path, offset - stored.length, stored.length];
  });
  writeFileSync(join(dir, 'deflated.bin'), Buffer.concat(parts));
  writeFileSync(join(dir, 'listed.json'), JSON.stringify(listed));
  return { files: listed.length, bytes };
}

function workloadRows(setting: Setting, name: 'large' | 'many'): Row[] {
  const { dir, packed, recipeApp, workload } = setting;
  const { files, bytes } = prepare(setting, workload(name));
  const [zip, tar] = [packed(recipeApp('empty', ''), name), packed('empty', name, '--format', 'tar.gz')];
  const read = inTurns(ROUNDS, {
    zip: reading(setting, bytes, 'read', zip),
    tar: reading(setting, bytes, 'read', tar),
    bare: reading(setting, bytes, 'bare'),
    loose: reading(setting, bytes, 'loose', name),
  });
  const intoEmpty = (run: () => Sample) => (): Sample => {
    rmSync(join(dir, 'out'), { recursive: true, force: true });
    return run();
  };
  const extracting = inTurns(ROUNDS, {
    unzip: intoEmpty(() => timed([['unzip', '-q', zip, '-d', 'out']], dir)),
    ours: intoEmpty(reading(setting, files, 'extract', zip, 'out', 'never')),
  });
  execute(['diff', '-r', name, 'out'], dir);
  const idle = inTurns(2 * ROUNDS + 1, {
    never: reading(setting, -files, 'extract', zip, 'out', 'never'),
    newer: reading(setting, -files, 'extract', zip, 'out', 'if-newer'),
    stat: reading(setting, files, 'stat', 'out'),
  });
  return [
    timeRow(`read every file, zip, ${name}`, read.zip, 'a bare loop', read.bare, 1.5),
    minor(timeRow(`read every file, tar.gz, ${name}`, read.tar, 'a bare loop', read.bare, 1.5)),
    timeRow(`read every file, zip, ${name}`, read.zip, 'loose files', read.loose),
    timeRow(
      `extractSync to an empty folder, ${name}`,
      extracting.ours,
      'unzip',
      extracting.unzip,
      name === 'large' ? 1.5 : 3,
    ),
    minor(timeRow(`extractSync with nothing to do, never, ${name}`, idle.never, 'a statSync each', idle.stat, 1.5)),
    minor(timeRow(`extractSync with nothing to do, if-newer, ${name}`, idle.newer, 'a statSync each', idle.stat, 1.5)),
  ];
}

export function benchRead(setting: Setting): Row[] {
  return [...workloadRows(setting, 'large'), ...workloadRows(setting, 'many')];
}

/** What an app pays at each start for files that it keeps on disk. */
export function benchWarm(setting: Setting): Row[] {
  const { packed, recipeApp, workload } = setting;
  const { files } = prepare(setting, workload('many'));
  const zip = packed(recipeApp('empty', ''), 'many');
  reading(setting, files, 'extract', zip, 'home', 'if-unmodified')();
  reading(setting, 1, 'materialize', zip)();
  const { cached, upgraded, lstat } = inTurns(2 * ROUNDS + 1, {
    cached: reading(setting, 1, 'materialize', zip),
    upgraded: reading(setting, -files, 'extract', zip, 'home', 'if-unmodified'),
    lstat: reading(setting, files, 'lstat', 'home'),
  });
  return [
    minor(timeRow('a warm materialize, many', cached, 'an lstatSync each', lstat, 1.4)),
    minor(timeRow('extractSync with nothing to do, if-unmodified, many', upgraded, 'an lstatSync each', lstat, 1.5)),
  ];
}

export function benchHuge(setting: Setting): Row[] {
  const { dir, boxpack, workload, recipeApp } = setting;
  prepare(setting);
  copyFileSync(join(dir, recipeApp('empty', '')), join(dir, 'app'));
  const packing = timed([boxpack('append', '--exec', 'app', '-b', `w=${workload('huge')}`)], dir);
  const streaming = reading(setting, 2 ** 30, 'stream', 'app')();
  const extracting = reading(setting, 1, 'extract', 'app', 'huge-out', 'always')();
  execute(['cmp', 'huge/huge', 'huge-out/huge'], dir);
  const { range } = inTurns(ROUNDS, { range: reading(setting, 1024, 'range', 'app') });
  return [
    limitRow('pack a 1 GiB file: memory', packing.megabytes, 250, 'MB'),
    minor(limitRow('stream a 1 GiB file: memory', streaming.megabytes, 250, 'MB')),
    minor(limitRow('extract a 1 GiB file: memory', extracting.megabytes, 250, 'MB')),
    minor(limitRow('read 1 KiB from the middle of a 1 GiB file', range.ms, 20, 'ms')),
  ];
}
