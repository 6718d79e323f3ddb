import { createWriteStream, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { create, Pax } from 'tar';
import { describe, expect, it } from 'vitest';
import { archiveBox } from '../../../src/tool/archive/archive-box.js';
import { describeBox } from '../../runtime/box/conformance.js';
import { noise, prose } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { contents } from '../config/project.js';
import { SAMPLE_TIME, tarGzOf, tarOf, zipOf } from './archive-samples.js';

const APPLE_DOUBLE = Buffer.from('0005160700020000', 'hex');
const LARGE = 9 << 20;

function boxOf(bytes, name = 'site.zip') {
  return archiveBox(join(tempDir({ [name]: bytes }), name));
}

// Only pax headers hold the fraction of a second that the suite asks for.
describeBox('tar.gz archive', (dir) => {
  const members = readdirSync(dir, { recursive: true }).map((name) => {
    const stats = statSync(join(dir, name));
    const member = stats.isFile() ? { name, content: readFileSync(join(dir, name)) } : { name: `${name}/` };
    return [new Pax({ mtime: stats.mtime }).encode(), tarOf([{ ...member, mode: stats.mode }]).subarray(0, -1024)];
  });
  return boxOf(gzipSync(Buffer.concat([...members.flat(), Buffer.alloc(1024)])), 'site.tar.gz');
});

describe.each([
  ['zip', zipOf],
  ['tar.gz', tarGzOf],
  ['tar', tarOf],
])('a %s', (ending, write) => {
  const open = (members) => boxOf(write(members), `site.${ending}`);

  it.each([
    ['with folder entries', ['café/', 'café/in/', 'café/in/a.txt']],
    ['with no folder entries', ['café/in/a.txt']],
    ['with backslashes', ['café\\', 'café\\in\\a.txt']],
    ['with ./ before each name', ['./', './café/in/a.txt', './café/']],
    ['in NFD', ['cafe\u0301/in/a.txt', 'café/']],
    ['with litter', ['.git/HEAD', 'café/.DS_Store', 'café/Thumbs.db', 'café/in/a.txt']],
  ])('%s gives the same box', (_, names) => {
    const box = open(names.map((name) => ({ name, content: /[\\/]$/.test(name) ? '' : 'text' })));
    expect([box.name, box.readdirSync(), contents(box)]).toEqual(['site', ['café'], { 'café/in/a.txt': 'text' }]);
    expect(box.statSync('café/in/a.txt')).toMatchObject({ mode: 0o100644, mtimeMs: SAMPLE_TIME });
  });

  it("loses Finder's data, and keeps a file that is only named like it", () => {
    const finder = ['__MACOSX/d/._a', 'd/._a', '._d'].map((name) => ({ name, content: APPLE_DOUBLE }));
    const box = open([...finder, { name: 'd/a' }, { name: '._mine', content: 'mine' }]);
    expect([box.readdirSync(), box.list()]).toEqual([
      ['._mine', 'd'],
      ['._mine', 'd/a'],
    ]);
  });

  it('keeps run bits and empty folders, drops set-id bits, and lets a later member win', () => {
    const box = open([
      { name: 'run', content: 'old' },
      { name: 'run', content: 'new', mode: 0o104755 },
      { name: 'e/' },
    ]);
    expect([contents(box), box.statSync('run').mode, box.readdirSync('e')]).toEqual([{ run: 'new' }, 0o100755, []]);
  });

  it('gives a link as what it leads to, through other links too', () => {
    const links = Object.entries({ 'd/up': '../v/1', now: 'd/up', file: './now/../1/a' });
    const box = open([...links.map(([name, link]) => ({ name, link })), { name: 'v/1/a', content: 'x' }]);
    expect(contents(box)).toEqual({ 'd/up/a': 'x', file: 'x', 'now/a': 'x', 'v/1/a': 'x' });
  });

  it.each([
    [[{ name: '../a' }], 'lies outside it'],
    [[{ name: 'a\\..\\..\\b' }], 'lies outside it'],
    [[{ name: '/a' }], 'lies outside it'],
    [[{ name: 'C:\\a' }], 'lies outside it'],
    [[{ name: 'a', link: '/srv/a' }], 'is a link out of it'],
    [[{ name: 'd/a', link: '../../b' }], 'is a link out of it'],
    [[{ name: 'a', link: 'missing/../../b' }], 'is a link out of it'],
    [
      [
        { name: 'd/top', link: '..' },
        { name: 'a', link: 'd/top/../b' },
      ],
      'is a link out of it',
    ],
    [[{ name: 'd/' }, { name: 'a', link: 'd' }, { name: 'a/b' }], 'to be a folder'],
    [[{ name: 'a/b' }, { name: 'a' }], 'is also a folder'],
  ])('with %j is refused whole', (members, message) => {
    expect(() => open(members)).toThrow(message);
  });

  it.each([
    ['missing', 'leads nowhere'],
    ['a', 'leads nowhere'],
    ['..', 'leads back to a folder that holds it'],
  ])('names a link to %s only when it is looked at', (link, message) => {
    const box = open([
      { name: 'd/a', link },
      { name: 'b', content: 'b' },
    ]);
    expect(box.readFileSync('b', 'utf8')).toBe('b');
    expect(() => box.list()).toThrow(new RegExp(`has 'd/a', which .*${message}`));
  });

  it('gives large files back byte for byte, however well they compress', () => {
    const files = { text: prose(LARGE + 77), zeros: Buffer.alloc(LARGE + 1), stored: noise(LARGE) };
    const box = open(
      Object.entries(files).map(([name, content]) => ({ name, content, method: name === 'stored' ? 0 : 8 })),
    );
    for (const [name, content] of Object.entries(files))
      expect(box.readFileSync(name).equals(content), name).toBe(true);
  });

  it('is read again when it is replaced', () => {
    const file = join(tempDir(), `a.${ending}`);
    writeFileSync(file, write([{ name: 'old' }]));
    const box = archiveBox(file);
    writeFileSync(file, write([{ name: 'newer', content: noise(600) }]));
    expect(box.list()).toEqual(['newer']);
  });

  it('that is cut short is refused, wherever the cut', () => {
    const bytes = write([
      { name: 'a', content: noise(1024) },
      { name: 'b', content: 'b' },
    ]);
    const last = bytes.length - (ending === 'tar' ? 1024 : 1);
    const isRefused = (length) => {
      expect(() => boxOf(bytes.subarray(0, length))).toThrow(expect.objectContaining({ code: 'ERR_ARCHIVE' }));
    };
    fc.assert(fc.property(fc.nat(last), isRefused), { seed: 8, numRuns: 40, examples: [[0], [last]] });
  });
});

describe('a zip', () => {
  it('has names in code page 437 unless they are UTF-8', () => {
    const names = [Buffer.from('caf\x82 \x9a', 'latin1'), 'ünmarked'];
    expect(boxOf(zipOf(names.map((name) => ({ name })))).list()).toEqual(['café Ü', 'ünmarked']);
  });

  it.each([
    [{ crc: 1 }, "is damaged at 'a'"],
    [{ size: 3 }, "is damaged at 'a'"],
    [{ content: Buffer.alloc(LARGE), crc: 1 }, "is damaged at 'a'"],
    [{ content: Buffer.alloc(2 * LARGE), size: LARGE }, 'longer than its header says'],
    [{ flags: 1 }, 'without a password'],
    [{ method: 12 }, 'compressed by method 12'],
  ])('gives no content of a member that it cannot vouch for (%#)', (member, message) => {
    const box = boxOf(zipOf([{ name: 'a', content: 'content', ...member }]));
    expect(() => box.readFileSync('a')).toThrow(message);
  });

  it('may be empty, or hold more members than the stack has room for', () => {
    expect(boxOf(zipOf([])).list()).toEqual([]);
    const members = Array.from({ length: 20_000 }, (_, index) => ({ name: `f${index}`, method: 0 }));
    expect(boxOf(zipOf(members)).list()).toHaveLength(20_000);
  });
});

describe('a tar.gz', () => {
  it('gives a hard link the content that its file had then', () => {
    const members = [
      { name: './a', content: 'first' },
      { name: './b', hardLink: './a' },
      { name: './a', content: 'next' },
    ];
    expect(contents(boxOf(tarGzOf(members)))).toEqual({ a: 'next', b: 'first' });
  });

  it.each([
    [{ hardLink: '../b' }, 'is a link out of it'],
    [{ hardLink: 'b' }, 'a file that it lacks'],
    [{ type: 'FIFO' }, 'is a pipe or a device'],
  ])('with the member %j is refused', (member, message) => {
    expect(() => boxOf(tarGzOf([{ name: 'a', ...member }])).list()).toThrow(message);
  });

  it('may have long names, as npm packs them', async () => {
    const name = `${'é'.repeat(60)}/${'n'.repeat(110)}`;
    const dir = tempDir({ [name]: 'long' });
    await pipeline(create({ cwd: dir, gzip: true, prefix: 'package' }, [name]), createWriteStream(join(dir, 'a.tgz')));
    expect(contents(archiveBox(join(dir, 'a.tgz')))).toEqual({ [`package/${name}`]: 'long' });
  });

  it('may be several gzip members, with padding after them', () => {
    const tar = tarOf([{ name: 'a', content: 'a' }]);
    const parts = [gzipSync(tar.subarray(0, 700)), gzipSync(tar.subarray(700)), Buffer.alloc(40_000)];
    expect(contents(boxOf(Buffer.concat(parts)))).toEqual({ a: 'a' });
  });

  it('with a changed byte is refused', () => {
    const bytes = tarGzOf([{ name: 'a', content: noise(5000) }]);
    bytes[2000] ^= 1;
    expect(() => boxOf(bytes)).toThrow('is damaged');
  });
});

it('says so when a file is no archive', () => {
  expect(() => boxOf('<html>Not found</html>')).toThrow('is not a zip, a tar.gz or a tar file');
});

describe('a pax header', () => {
  const withHeader = (content) =>
    boxOf(
      tarOf([
        { name: 'pax', type: 'ExtendedHeader', content },
        { name: 'short', content: 'a' },
      ]),
      'site.tar',
    );

  it('gives a long name and a long link whole, newlines and all', () => {
    const name = `${'n'.repeat(120)}\n20 GNU.sparse.size=1\ncaf\u00e9=.txt`;
    const box = boxOf(
      tarOf([
        { name, content: 'a' },
        { name: 'link', link: name },
      ]),
      'site.tar',
    );
    expect(contents(box)).toEqual({ [name]: 'a', link: 'a' });
  });

  it('is not misled by a value that is no text, or that looks like a record', () => {
    const header = Buffer.from('7 x=\xff\xfe\n13 path=real\n19 y=\n13 path=fake\n\0\0', 'latin1');
    expect(withHeader(header).list()).toEqual(['real']);
  });

  it.each(['99 path=a\n', '5 path=a\n', '0 path=a\n', 'path=a\n'])('is refused with the record %j', (record) => {
    expect(() => withHeader(record)).toThrow('has a damaged pax header');
  });
});

describe('bytes after the end of an archive', () => {
  const members = [{ name: 'a.txt', content: 'alpha' }];

  describe.each([
    ['zip', zipOf],
    ['tar.gz', tarGzOf],
  ])('of a %s', (ending, write) => {
    it.each([1, 10_240, 1 << 20])('may be %i zeros', (count) => {
      const padded = Buffer.concat([write(members), Buffer.alloc(count)]);
      expect(contents(boxOf(padded, `site.${ending}`))).toEqual({ 'a.txt': 'alpha' });
    });
  });

  it('may be text, and may follow a comment or an empty zip', () => {
    const commented = Buffer.concat([zipOf(members).subarray(0, -2), Buffer.from('\x04\0note')]);
    for (const zip of [zipOf(members), commented]) {
      for (const tail of ['\r\n', '\0\0\0'])
        expect(boxOf(Buffer.concat([zip, Buffer.from(tail)])).list()).toEqual(['a.txt']);
    }
    expect(boxOf(Buffer.concat([zipOf([]), Buffer.alloc(99)])).list()).toEqual([]);
  });

  it('do not make a zip that was cut short pass for the one that it holds', () => {
    const outer = zipOf([{ name: 'inner.zip', content: zipOf(members), method: 0 }]);
    expect(() => boxOf(Buffer.concat([outer.subarray(0, -30), Buffer.alloc(99)]))).toThrow('damaged or cut short');
  });
});
