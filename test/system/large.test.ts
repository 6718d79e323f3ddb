// Past what plain zip fields hold: more than 65,535 files, and sizes and offsets beyond 4 GiB.
import { closeSync, openSync, rmSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { memoryBox } from '../../src/index.js';
import { append, verify } from '../../src/pack.js';
import { tempDir } from '../support/folders.js';
import { copyProbe, probe } from '../support/probe.js';
import { boxpackOk, succeed } from '../support/programs.js';

function standardListing(exec, format) {
  if (format === 'zip') return succeed('unzip', ['-t', exec]);
  const { offset, length } = JSON.parse(boxpackOk(['list', '--exec', exec, '--json'])).payload;
  return succeed('sh', ['-c', `tail -c +${offset + 1} "$0" | head -c ${length} | tar tzf -`, exec]);
}

it.each(['zip', 'tar.gz'])('packs 70,000 files into a %s, and reads them all back', async (format) => {
  const paths = Array.from({ length: 70_000 }, (_, n) => `${n % 100}/${n}.txt`);
  const exec = copyProbe();
  await append({ exec, format, boxes: [memoryBox(Object.fromEntries(paths.map((path) => [path, path])))] });
  expect((await verify({ exec })).boxes[0].files).toBe(70_000);
  expect(standardListing(exec, format).match(/memory\/.*\.txt/g)).toHaveLength(70_000);
  const countRight = ({ findBox }) => {
    const box = findBox('memory');
    return box.list().filter((path) => box.readFileSync(path, 'utf8') === path).length;
  };
  expect(probe(exec, countRight)).toBe(70_000);
});

it.each([
  ['zip', 0],
  ['zip', 1],
  ['tar.gz', 1],
])('packs a file of more than 4 GiB into a %s at level %i, and streams it back in flat memory', (format, level) => {
  const size = 2 ** 32 + 12_345;
  const dir = tempDir({ 'box/later': 'after the large file' });
  const fd = openSync(join(dir, 'box/huge'), 'w');
  for (const at of [0, 2 ** 31, 2 ** 32 - 2, size - 4]) writeSync(fd, 'mark', at);
  closeSync(fd);
  const exec = copyProbe();
  const pack = async ({ append, diskBox }, options) => {
    await append({ exec: process.execPath, boxes: [diskBox('box')], ...options });
    return process.resourceUsage().maxRSS;
  };
  const packingKb = probe(exec, pack, { format, level }, { cwd: dir });
  boxpackOk(['verify', '--exec', exec]);
  expect(standardListing(exec, format)).toContain('box/later');
  const read = probe(exec, async ({ findBox }) => {
    const box = findBox('box');
    const marks = [];
    let length = 0;
    for await (const chunk of box.createReadStream('huge')) {
      for (let at = chunk.indexOf(109); at >= 0; at = chunk.indexOf(109, at + 1)) marks.push(length + at);
      length += chunk.length;
    }
    const across = await box
      .createReadStream('huge', { start: 2 ** 32 - 2, end: 2 ** 32 + 1, encoding: 'utf8' })
      .toArray();
    const whole = await box.readFile('huge').catch((error) => error.code);
    return {
      length,
      marks,
      across: across.join(''),
      whole,
      later: box.readFileSync('later', 'utf8'),
      kb: process.resourceUsage().maxRSS,
    };
  });
  expect(read).toMatchObject({
    length: size,
    marks: [0, 2 ** 31, 2 ** 32 - 2, size - 4],
    across: 'mark',
    whole: 'ERR_FS_FILE_TOO_LARGE',
    later: 'after the large file',
  });
  // Only that memory does not follow the file. The benchmark has the figures.
  expect(Math.max(packingKb, read.kb) * 1024).toBeLessThan(size / 8);
  rmSync(exec);
});
