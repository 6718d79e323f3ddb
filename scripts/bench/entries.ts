// How many entries a package's executable holds. These are counts, the same on any machine.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type App, type Dependencies, writeApp } from './installs.js';
import { check, execute, ratioRow } from './measure.js';
import { built, HEAVY } from './package-starts.js';
import type { Row } from './row.js';
import { ROOT, type Setting } from './setting.js';

const MOST_WITH_FIND_BOX = 200;
const FINDER: App = {
  manifest: { name: 'finder', bin: 'main.js', dependencies: { boxpack: '*' } },
  files: {
    'main.js': "console.log(require('boxpack').findBox('words').readFileSync('word', 'utf8'));",
    'words/word': 'runs',
  },
};

/** This boxpack is laid out as npm installs it, beside all of its dependencies. */
function writeFinder(folder: string): void {
  const manifest = readFileSync(join(ROOT, 'package.json'), 'utf8');
  writeApp(folder, FINDER, (JSON.parse(manifest) as { dependencies: Dependencies }).dependencies);
  for (const path of ['package.json', 'README.md', 'LICENSE', 'bin', 'dist', 'docs']) {
    cpSync(join(ROOT, path), join(folder, 'node_modules', 'boxpack', path), { recursive: true });
  }
}

export function benchEntries(setting: Setting): Row[] {
  const { dir, env } = setting;
  function entries(folder: string, ...flags: string[]): number {
    const exec = built(setting, folder, [folder, 'app', ...flags].join('-'), ...flags);
    check(execute([`./${exec}`], dir, env) === 'runs\n', `${exec} does not run`);
    return execute(['unzip', '-Z1', exec], dir).trimEnd().split('\n').length;
  }
  writeFinder(join(dir, 'finder'));
  writeApp(join(dir, 'counted'), HEAVY);
  const [finder, whole, trimmed] = [entries('finder'), entries('counted'), entries('counted', '--trim')];
  const count = (value: number): string => value.toLocaleString('en-US');
  const limit = `the limit: ${MOST_WITH_FIND_BOX}`;
  return [
    ratioRow('entries of a package that calls findBox', count(finder), limit, finder / MOST_WITH_FIND_BOX, 1),
    ratioRow('entries of heavy with --trim', count(trimmed), `without: ${count(whole)}`, trimmed / whole, 0.6),
  ];
}
