import { readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { diskBox, extract, extractSync } from '../../../src/index.js';
import { noise } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { boxOf, extractCode, FUTURE, filesIn, POLICIES, runNode, temporariesIn } from './setup.js';

function release(version) {
  const files = { big: noise(1_500_000, version).toString('hex'), [`only${version}/x`]: 'x' };
  for (let i = 0; i < 60; i++) files[`d${i % 6}/f${i}`] = `${version} ${i}`;
  return files;
}

function sourceOf(files) {
  const source = tempDir(files);
  for (const path of Object.keys(files)) utimesSync(join(source, path), 0, new Date(FUTURE));
  return source;
}

/** Starts the processes, and lets them go only when all are up. */
function together(codes) {
  const gate = JSON.stringify(tempDir());
  const wait = `fs.writeFileSync(${gate} + '/' + process.pid, '');
    while (fs.readdirSync(${gate}).length < ${codes.length}) await new Promise((go) => setTimeout(go, 1));`;
  return Promise.all(codes.map((code) => runNode(wait + code)));
}

test.each(POLICIES)(
  'under %s, several processes at once all succeed and nobody sees half a file',
  async (overwrite) => {
    const [old, next] = [release(1), release(2)];
    const [source, dir] = [sourceOf(next), tempDir()];
    if (overwrite !== 'never') extractSync(boxOf(old), dir, { overwrite });
    const seen = new Set();
    const watch = setInterval(() => {
      try {
        const text = readFileSync(join(dir, 'big'), 'utf8');
        seen.add(text === old.big || text === next.big ? 'whole' : 'part');
      } catch (error) {
        if (error.code === 'ENOENT' && overwrite !== 'never') seen.add('missing');
      }
    }, 10);
    const check = `for (const path of ${JSON.stringify(Object.keys(next))}) fs.statSync(${JSON.stringify(dir)} + '/' + path);`;
    const forms = ['extract', 'extractSync', 'extract', 'extractSync'];
    const runs = await together(forms.map((form) => extractCode(source, dir, overwrite, form) + check));
    clearInterval(watch);
    expect(runs.map((run) => run.stderr)).toEqual(['', '', '', '']);
    expect(runs.flatMap((run) => JSON.parse(run.stdout).written).sort()).toEqual(Object.keys(next).sort());
    expect([...seen].filter((state) => state !== 'whole')).toEqual([]);
    expect(filesIn(dir)).toEqual({ ...next, ...(['if-newer', 'always'].includes(overwrite) && { 'only1/x': 'x' }) });
  },
);

test.each(['if-unmodified', 'verbatim'] as const)(
  'under %s, different releases at once leave one of them',
  async (overwrite) => {
    const releases = [1, 2, 3].map(release);
    const dir = tempDir();
    const runs = await together(releases.map((files) => extractCode(sourceOf(files), dir, overwrite)));
    expect(runs.map((run) => run.stderr)).toEqual(['', '', '']);
    expect(releases).toContainEqual(filesIn(dir));
    extractSync(boxOf({ big: 'last' }), dir, { overwrite });
    expect(filesIn(dir)).toEqual({ big: 'last' });
  },
);

test.each(POLICIES)('under %s, runs of both forms in one process do not hold each other up', async (overwrite) => {
  const files = release(1);
  const [box, dir] = [diskBox(sourceOf(files)), tempDir()];
  const runs = [extract(box, dir, { overwrite }), extract(box, dir, { overwrite })];
  while (temporariesIn(dir).length === 0) await new Promise(setImmediate);
  extractSync(box, dir, { overwrite });
  await Promise.all(runs);
  expect(filesIn(dir)).toEqual(files);
});
