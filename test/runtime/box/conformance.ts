import { chmodSync, utimesSync } from 'node:fs';
import { join, posix } from 'node:path';
import { buffer, text } from 'node:stream/consumers';
import { beforeAll, describe, expect, it } from 'vitest';
import { noise, prose, thrownCode } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { FORMS, onBox, onDisk } from './as-in-fs.js';

const MIB = 1 << 20;
const MTIME = new Date('2021-03-04T05:06:07.089Z');
const FILES = {
  'a.txt': 'alpha',
  'a-b.txt': 'sorts between a and its folder',
  'a/inner.txt': 'inner',
  'a/deep/er/leaf.txt': 'leaf',
  '.hidden': 'dot',
  '_private/x': 'underscore',
  empty: '',
  'caf\u00e9/\u65e5\u672c \u{1f600}.txt': 'unicode',
  "odd/$(x) `y` 'z' %2F #&;.txt": 'shell',
  'odd/__proto__': 'proto',
  'odd/constructor': 'constructor',
  [`long/${'n'.repeat(120)}.txt`]: 'long',
  'run.sh': '#!/bin/sh\n',
  'big/text': prose(2 * MIB + 77),
  'big/noise': noise(MIB + 1),
  'big/exact': prose(MIB, 1),
};
const PATHS = Object.keys(FILES).sort();

/** The behaviour that every box has. `makeBox` turns a folder into the kind of box under test. */
export function describeBox(kind, makeBox) {
  describe(`a box of kind ${kind}`, () => {
    let box;
    let plain;
    beforeAll(async () => {
      const dir = tempDir({
        ...FILES,
        'hollow/': '',
        '.git/HEAD': 'x',
        'a/.DS_Store': 'x',
        'Thumbs.db': 'x',
        '.boxpack-record.json': '{}',
      });
      chmodSync(join(dir, 'run.sh'), 0o755);
      utimesSync(join(dir, 'a.txt'), MTIME, MTIME);
      box = await makeBox(dir);
      plain = tempDir(FILES);
    });

    it('lists every file in sorted order, and no litter', () => {
      expect(box.list()).toEqual(PATHS);
      expect(box.list('a')).toEqual(['a/deep/er/leaf.txt', 'a/inner.txt']);
      expect(box.list('hollow')).toEqual([]);
      expect(box.existsSync('.git/HEAD')).toBe(false);
    });

    it('gives the same bytes whole, later and as a stream', async () => {
      for (const [path, content] of Object.entries(FILES)) {
        const expected = Buffer.from(content);
        expect(box.readFileSync(path).equals(expected), path).toBe(true);
        expect((await box.readFile(path)).equals(expected), path).toBe(true);
        expect((await buffer(box.createReadStream(path))).equals(expected), path).toBe(true);
      }
    });

    it('decodes text when given an encoding', async () => {
      expect(box.readFileSync('a.txt', 'utf8')).toBe('alpha');
      expect(await box.readFile('a.txt', { encoding: 'hex' })).toBe('616c706861');
      expect(await text(box.createReadStream('a.txt', 'utf8'))).toBe('alpha');
    });

    it('gives the caller a Buffer of its own', async () => {
      box.readFileSync('a.txt').fill(0);
      (await box.readFile('a.txt')).fill(0);
      for await (const chunk of box.createReadStream('a.txt')) chunk.fill(0);
      expect(box.readFileSync('a.txt', 'utf8')).toBe('alpha');
    });

    it('streams a range with an inclusive end', async () => {
      const ranges = [
        [0, 0],
        [5, 9],
        [MIB - 1, MIB],
        [MIB, MIB],
        [7, 2 * MIB + 3],
        [MIB, 9 * MIB],
        [9 * MIB, Infinity],
      ];
      for (const path of ['big/text', 'big/noise', 'big/exact', 'a.txt']) {
        for (const [start, end] of ranges) {
          const got = await buffer(box.createReadStream(path, { start, end }));
          expect(got.equals(Buffer.from(FILES[path]).subarray(start, end + 1)), `${path} ${start}-${end}`).toBe(true);
        }
      }
      expect(thrownCode(() => box.createReadStream('a.txt', { start: 3, end: 1 }))).toBe('ERR_OUT_OF_RANGE');
    });

    it('stats files and folders', () => {
      const stats = box.statSync('a.txt');
      expect([stats.size, stats.mtime, stats.isFile(), stats.isDirectory()]).toEqual([5, MTIME, true, false]);
      expect(box.statSync('run.sh').mode).toBe(process.platform === 'win32' ? 0o100666 : 0o100755);
      for (const path of ['', '/', '.', 'a', 'a/', 'hollow']) expect(box.statSync(path).isDirectory(), path).toBe(true);
    });

    it('reads folders', () => {
      expect(box.readdirSync('a')).toEqual(['deep', 'inner.txt']);
      expect(box.readdirSync('hollow')).toEqual([]);
      expect(box.readdirSync()).toEqual([...new Set([...PATHS.map((path) => path.split('/')[0]), 'hollow'])].sort());
      expect(box.readdirSync('a', { withFileTypes: true }).map((each) => each.isDirectory())).toEqual([true, false]);
    });

    it.each(Object.keys(FORMS))('answers as node:fs does to %s', async (form) => {
      const expected = await onDisk(FORMS[form], plain);
      // An error without a code is a fault of the form itself, which would be the same on both sides.
      expect('result' in expected || expected.code).toBeTruthy();
      expect(await onBox(FORMS[form], box)).toEqual(expected);
    });

    it('sorts a recursive listing, and gives entries whose paths it reads', () => {
      expect(box.readdirSync('a', { recursive: true })).toEqual(['deep', 'deep/er', 'deep/er/leaf.txt', 'inner.txt']);
      const files = box.readdirSync('', { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
      expect(files.map(({ parentPath, name }) => posix.join(parentPath, name))).toEqual(PATHS);
    });

    it('refuses an option of node:fs that it cannot honour', async () => {
      for (const call of [
        () => box.statSync('a.txt', { bigint: true }),
        () => box.statSync('../a.txt', { throwIfNoEntry: false }),
        () => box.readdirSync('a', 'buffer'),
        () => box.readdirSync('a', { encoding: 'hex', withFileTypes: true }),
        () => box.readFileSync('a.txt', { flag: 'w+' }),
        () => box.createReadStream('a.txt', { flags: 'a+' }),
        () => box.createReadStream('a.txt', { fd: 0 }),
      ]) {
        expect(thrownCode(call), String(call)).toBe('EINVAL');
      }
      await expect(box.readFile('a.txt', { flag: 'a+' })).rejects.toMatchObject({ code: 'EINVAL' });
    });

    it('follows the one path grammar', () => {
      for (const path of ['/a/inner.txt', './a/inner.txt', 'a\\inner.txt', 'a//inner.txt', 'a/deep/../inner.txt']) {
        expect(box.readFileSync(path, 'utf8'), path).toBe('inner');
      }
      expect(box.readFileSync('cafe\u0301/\u65e5\u672c \u{1f600}.txt', 'utf8')).toBe('unicode');
      for (const path of ['A.TXT', 'A/inner.txt', 'toString', '../a.txt', 'a.txt/', 'a.txt\0', 'x'.repeat(5000)]) {
        expect(box.existsSync(path), path).toBe(false);
      }
    });

    it.each([
      ['readFileSync', 'missing', 'ENOENT'],
      ['readFileSync', 'missing/below', 'ENOENT'],
      ['readFileSync', 'a', 'EISDIR'],
      ['readFileSync', 'a.txt/below', 'ENOTDIR'],
      ['readFileSync', 'a.txt/', 'ENOTDIR'],
      ['readFileSync', '../a.txt', 'EINVAL'],
      ['readFileSync', 'a/../../a.txt', 'EINVAL'],
      ['statSync', '..\\a.txt', 'EINVAL'],
      ['statSync', 'missing', 'ENOENT'],
      ['readdirSync', 'a.txt', 'ENOTDIR'],
      ['list', 'missing', 'ENOENT'],
      ['sub', 'a.txt', 'ENOTDIR'],
      ['sub', '..', 'EINVAL'],
    ])('answers %s(%j) with %s, naming the box and the path', (method, path, code) => {
      expect(thrownCode(() => box[method](path))).toBe(code);
      expect(() => box[method](path)).toThrow(`'${path}' in box '${box.name}'`);
    });

    it('reports a bad path through the promise or the stream', async () => {
      await expect(box.readFile('missing')).rejects.toMatchObject({ code: 'ENOENT' });
      await expect(buffer(box.createReadStream('a'))).rejects.toMatchObject({ code: 'EISDIR' });
    });

    it('gives a folder as a box that cannot be left', () => {
      const sub = box.sub('a');
      expect([sub.source, sub.list()]).toEqual([box.source, ['deep/er/leaf.txt', 'inner.txt']]);
      expect(sub.sub('deep/er').readFileSync('leaf.txt', 'utf8')).toBe('leaf');
      expect(thrownCode(() => sub.readFileSync('../a.txt'))).toBe('EINVAL');
    });
  });
}
