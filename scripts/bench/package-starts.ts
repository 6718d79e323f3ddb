// What a package's starts cost: with many dependencies, with very many, and in a home.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { type App, writeApp, writeFiles } from './installs.js';
import { check, clocked, execute, inTurns, type Sample, timed, timeRow } from './measure.js';
import type { Row } from './row.js';
import { fetchNode, type Setting } from './setting.js';

export const FIRST_ROUNDS = 5;
export const LATER_ROUNDS = 21;
const FILES_A_PACKAGE = 100;
const OWN_FILES = 500;

/** Like most real apps, it has many files, of which a start reads few. */
export const HEAVY: App = {
  manifest: {
    name: 'heavy',
    bin: 'main.js',
    dependencies: {
      express: '5.1.0',
      'date-fns': '4.1.0',
      rxjs: '7.8.2',
      lodash: '4.17.21',
      zod: '4.1.12',
      ajv: '8.17.1',
    },
  },
  files: {
    'main.js': `const { z } = require('zod');
const Ajv = require('ajv');
const year = require('date-fns/format').format(new Date(2020, 5), 'yyyy');
const isRight = new Ajv().validate({ const: '2020' }, z.string().parse(year));
if (isRight && require('express')().listen) console.log('runs');
`,
  },
};

const SERVER: App = {
  manifest: { name: 'server', scripts: { start: 'node main.js' }, dependencies: { express: '5.1.0' } },
  files: {
    'main.js': `const express = require('express');
const server = express().use(express.static(__dirname + '/public')).listen(0, '127.0.0.1', () => {
  const request = { host: '127.0.0.1', port: server.address().port, path: '/0/0.html', agent: false };
  require('node:http').get(request, (response) => {
    if (response.resume().statusCode === 200) console.log('runs');
    server.close();
  });
});
`,
    ...Object.fromEntries(
      Array.from({ length: OWN_FILES }, (_, n) => [`public/${n % 25}/${n}.html`, `<p>Page ${n}</p>\n`.repeat(200)]),
    ),
  },
};

function hasRun(sample: Sample & { output: string }, command: string[]): Sample {
  check(sample.output === 'runs\n', `${command.join(' ')} does not run`);
  return sample;
}

/** Where an executable that is started by this file keeps its cache and its home. */
const stateOf = (dir: string, name: string): string => join(dir, `${name}-state`);

function environment(dir: string, name: string): Record<string, string> {
  return { BOXPACK_CACHE: join(stateOf(dir, name), 'cache'), BOXPACK_HOME: join(stateOf(dir, name), 'home') };
}

/** A start of the executable `name` with nothing of it on disk. */
export function firstStart({ dir }: Setting, name: string): () => Sample {
  return () => {
    rmSync(stateOf(dir, name), { recursive: true, force: true });
    return hasRun(timed([[`./${name}`]], dir, environment(dir, name)), [name]);
  };
}

/** A start after two others, which have written the files and the compiled code. */
export function laterStart({ dir }: Setting, name: string, command = [`./${name}`]): () => Sample {
  const start = (): Sample => hasRun(clocked(command, dir, environment(dir, name)), command);
  start();
  start();
  execute(['sync'], dir);
  return start;
}

export function built({ dir, boxpack, env }: Setting, folder: string, name: string, ...flags: string[]): string {
  execute(boxpack('build', '--package', folder, '--out', name, ...flags), dir, env);
  return name;
}

export async function benchHeavy(setting: Setting): Promise<Row[]> {
  const { dir } = setting;
  const node24 = await fetchNode(24);
  writeApp(join(dir, 'heavy'), HEAVY);
  execute(['zip', '-qr', 'heavy.zip', 'heavy'], dir);
  const { first, unzipped } = inTurns(FIRST_ROUNDS, {
    unzipped: () => {
      rmSync(join(dir, 'unzipped'), { recursive: true, force: true });
      const start = [process.execPath, 'unzipped/heavy/main.js'];
      return hasRun(timed([['unzip', '-q', 'heavy.zip', '-d', 'unzipped'], start], dir), start);
    },
    first: firstStart(setting, built(setting, 'heavy', 'heavy-app')),
  });
  const later = inTurns(LATER_ROUNDS, {
    ours: laterStart(setting, 'heavy-app'),
    plain: laterStart(setting, 'plain', [process.execPath, 'heavy/main.js']),
    ours24: laterStart(setting, built(setting, 'heavy', 'heavy-24', '--node', node24)),
    plain24: laterStart(setting, 'plain', [node24, 'heavy/main.js']),
  });
  return [
    timeRow('first start, heavy', first, 'unzip, then Node', unzipped, 0.9),
    timeRow('later starts, heavy', later.ours, `Node ${Number.parseInt(process.versions.node, 10)}`, later.plain, 1.1),
    timeRow('later starts, heavy, --node 24', later.ours24, 'Node 24', later.plain24, 1),
  ];
}

/** Gives the app in `folder` the dependencies from the `from`th file to the `to`th. It loads only the first. */
function grow(folder: string, from: number, to: number): void {
  for (let each = from / FILES_A_PACKAGE; each < to / FILES_A_PACKAGE; each++) {
    const files: Record<string, string> = { 'package.json': `{"name":"dep${each}","version":"1.0.0"}` };
    for (let n = 1; n < FILES_A_PACKAGE; n++)
      files[`lib/${n % 8}/${n}.js`] = `module.exports = 'runs'; // ${each} ${n}`;
    writeFiles(join(folder, 'node_modules', `dep${each}`), files);
  }
  const dependencies = Object.fromEntries(Array.from({ length: to / FILES_A_PACKAGE }, (_, n) => [`dep${n}`, '1']));
  writeFiles(folder, {
    'package.json': JSON.stringify({ name: 'growing', bin: 'main.js', dependencies }),
    'main.js': "console.log(require('dep0/lib/1/1.js'));",
  });
}

export function benchGrowth(setting: Setting): Row[] {
  const grown = (from: number, to: number): (() => Sample) => {
    grow(join(setting.dir, 'growing'), from, to);
    return laterStart(setting, built(setting, 'growing', `growing-${to}`));
  };
  const { small, large } = inTurns(LATER_ROUNDS, { small: grown(0, 10_000), large: grown(10_000, 100_000) });
  return [timeRow('later starts, 100,000 files in dependencies', large, 'with 10,000', small, 1.25)];
}

export function benchHome(setting: Setting): Row[] {
  writeApp(join(setting.dir, 'server'), SERVER);
  const { home, cache } = inTurns(FIRST_ROUNDS, {
    home: firstStart(setting, built(setting, 'server', 'server-app')),
    cache: firstStart(setting, built(setting, 'server', 'server-cached', '--no-home')),
  });
  const { later, plain } = inTurns(LATER_ROUNDS, {
    later: laterStart(setting, 'server-app'),
    plain: laterStart(setting, 'plain', [process.execPath, 'server/main.js']),
  });
  return [
    timeRow(`first start of a server, which flushes ${OWN_FILES} files to its home`, home, 'with --no-home', cache),
    timeRow('later starts in that home', later, 'Node', plain),
  ];
}
