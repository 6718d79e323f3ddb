import { readFileSync, renameSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { extractSync, hashed, materialize, memoryBox } from '../../../src/index.js';
import { hostTarget } from '../../../src/runtime/executable/platform.js';
import { sourceBox } from '../../../src/tool/config/source-box.js';
import { describeBox } from '../../runtime/box/conformance.js';
import { readTree, tempDir, writeTree } from '../../support/folders.js';
import { tarGzOf, zipOf } from '../archive/archive-samples.js';
import { contents, project, shaped } from './project.js';

const WEB = { 'web/index.html': 'v@V@', 'web/css/a.css': 'css', 'web/css/a.css.map': 'map', 'README.md': 'read' };
const STAMP = { files: '*.html', find: '@V@', with: '1.0' };

beforeAll(() => {
  vi.stubEnv('BOXPACK_CACHE', tempDir());
  return () => vi.unstubAllEnvs();
});

describeBox('reshaped', (dir) => {
  const settings = { from: [dir, 'none'], prefix: 'in/here', exclude: '*.map', replace: { ...STAMP, files: '*.txt' } };
  return shaped(settings, { 'none/': '' }).box.sub('in/here');
});

describe('the sources of a box', () => {
  it.each([
    ['web', ['css/a.css', 'css/a.css.map', 'index.html']],
    ['web\\css\\', ['a.css', 'a.css.map']],
    [
      ['web/css/a.css', 'README.md'],
      ['README.md', 'a.css'],
    ],
    ['web/**/*.{css,html}', ['css/a.css', 'index.html']],
    ['web\\*.html', ['index.html']],
    ['*.md', ['README.md']],
    ['{web/css,none}/*.css', ['web/css/a.css']],
    ['w*/css', ['web/css/a.css', 'web/css/a.css.map']],
    [{ from: ['web/css/*.css', 'README.md'], base: '.' }, ['README.md', 'web/css/a.css']],
    [{ from: 'web/css/a.css', base: 'web', prefix: '/static/v1/' }, ['static/v1/css/a.css']],
    [{ from: 'web', base: 'web/css' }, ['a.css', 'a.css.map']],
    [{ from: 'web', prefix: 'p', include: 'p/css', exclude: '*.map' }, ['p/css/a.css']],
  ])('%j give %j', (settings, paths) => {
    expect(shaped(settings, WEB).box.list()).toEqual(paths);
  });

  it('default to the folder of its name', () => {
    expect(shaped(null, { 'site/a': '' }).box.list()).toEqual(['a']);
  });

  it('are no globs where they exist as written', () => {
    expect(shaped('[id]', { '[id]/a': '', 'i/b': '' }).box.list()).toEqual(['a']);
  });

  it('are merged, and the first that has a path wins', () => {
    const files = { 'a/d/x': 'first', 'a/y': 'file', 'b/d/x': 'second', 'b/d/z': 'z', 'b/y/in': 'hidden' };
    expect(contents(shaped(['a', 'b'], files).box)).toEqual({ 'd/x': 'first', 'd/z': 'z', y: 'file' });
  });

  it('may be archives, in which base names a folder', async () => {
    const members = [{ name: 'package/dist/a.html', content: '@V@' }, { name: 'package/other' }];
    const files = { 'a.zip': zipOf(members), 'a.tgz': tarGzOf(members) };
    for (const from of ['a.zip', 'a.tgz']) {
      const { box } = shaped({ from, base: 'package/dist', prefix: 'ui', replace: STAMP }, files);
      expect(contents(box)).toEqual({ 'ui/a.html': '1.0' });
    }
    expect(shaped('*.zip', files).box.list()).toEqual(['a.zip']);
    expect(() => shaped({ from: 'a.zip', base: 'dist' }, files)).toThrow("which holds 'package'");
  });

  it('are not searched where a glob cannot match or an exclude does', () => {
    const dir = project({ boxes: { a: '*.md', b: { from: 'web', exclude: 'gone' } } }, { ...WEB, 'target/': '' });
    symlinkSync(join(dir, 'target'), join(dir, 'web/gone'), 'junction');
    rmSync(join(dir, 'target'), { recursive: true });
    expect([sourceBox('a', dir).list().length, sourceBox('b', dir).list().length]).toEqual([1, 3]);
  });

  it.each([
    ['wbe', /boxpack.config.json:1: 'boxes.site' needs '.*wbe', which does not exist/],
    ['web/*.png', /matches nothing/],
    [['web', '!*.map'], /Use exclude/],
    [{ from: ['web', 'README.md'], base: 'elsewhere' }, /does not hold 'web'/],
    [{ from: 'web/*.html', pack: false }, /must be one folder/],
  ])('%j are refused', (settings, message) => {
    expect(() => shaped(settings, WEB)).toThrow(message);
  });

  it('show edits at once', () => {
    const { dir, box } = shaped({ from: ['web/*.html', 'README.md'], replace: STAMP }, WEB);
    expect(box.list()).toHaveLength(2);
    writeTree(dir, { 'web/new.html': '@V@', 'README.md': 'longer now' });
    renameSync(join(dir, 'web/index.html'), join(dir, 'web/index.old'));
    expect(contents(box)).toEqual({ 'README.md': 'longer now', 'new.html': '1.0' });
  });
});

describe('replacing text', () => {
  it('is literal and in order, and only in the files that match', async () => {
    const replace = [
      { files: 'd', find: '.*', with: '$&@' },
      { files: '*.js', find: '@', with: { package: 'version' } },
    ];
    const { box } = shaped({ replace }, { 'site/d/a.js': 'a.*b.*', 'site/b.txt': '.*@' });
    expect(contents(box)).toEqual({ 'd/a.js': 'a$&1.2.3b$&1.2.3', 'b.txt': '.*@' });
    expect(box.statSync('d/a.js').size).toBe(16);
    expect(await text(box.createReadStream('d/a.js', { start: 3, end: 7 }))).toBe('1.2.3');
  });

  it('keeps the encoding, and every other byte', () => {
    const saved = (word) => ({
      'latin.html': Buffer.from(`caf\xe9\r\n${word}`, 'latin1'),
      'little.html': Buffer.from(`\ufeff${word}`, 'utf16le'),
      'big.html': Buffer.from(`\ufeff${word}`, 'utf16le').swap16(),
    });
    const { box } = shaped({ from: '*.html', replace: STAMP }, saved('@V@'));
    for (const [path, bytes] of Object.entries(saved('1.0'))) expect(box.readFileSync(path), path).toEqual(bytes);
  });

  it('takes a variable from the environment, and names one that is missing', () => {
    const settings = { from: 'web', replace: { ...STAMP, with: { env: 'RELEASE_NAME' } } };
    expect(() => shaped(settings, WEB)).toThrow("needs the environment variable 'RELEASE_NAME'");
    vi.stubEnv('RELEASE_NAME', '7');
    expect(shaped(settings, WEB).box.readFileSync('index.html', 'utf8')).toBe('v7');
  });

  it('gives each file the hashed name of its own content', async () => {
    const members = ['a', 'b'].map((name) => ({ name: `${name}.html`, content: `${name}@V@` }));
    const { box } = shaped({ from: 'a.zip', replace: STAMP }, { 'a.zip': zipOf(members) });
    const [got, expected] = [box, memoryBox({ 'a.html': 'a1.0', 'b.html': 'b1.0' })].map((each) => hashed(each));
    expect(got.manifest()).toEqual(expected.manifest());
  });
});

it('fixes modes by glob, and the mtime', () => {
  const { box } = shaped({ from: 'web', mode: { '**': '600', css: '0755' }, mtime: 86_400 }, WEB);
  expect(['index.html', 'css/a.css'].map((path) => box.statSync(path).mode)).toEqual([0o100600, 0o100755]);
  expect(box.statSync('css/a.css').mtimeMs).toBe(86_400_000);
});

it('gives the form of a box that is for this machine, and no box that is only for others', () => {
  const other = process.platform === 'win32' ? 'linux' : 'win';
  const forms = [{ from: 'a', targets: other }, { from: 'b', targets: [hostTarget()] }, { from: 'c' }];
  expect(shaped(forms, { 'a/a': '', 'b/b': '', 'c/c': '' }).box.list()).toEqual(['b']);
  expect(() => shaped({ targets: other }, { 'site/a': '' })).toThrow(`Box 'site' is for ${other}`);
});

it('applies the shared globs to every box but one that stays on disk', () => {
  const dir = project({ exclude: '*.map', boxes: { named: 'web/css', kept: { from: 'web/css', pack: false } } }, WEB);
  const lists = ['named', 'unnamed', 'kept'].map((name) => sourceBox(name, dir, join(dir, 'web/css')).list());
  expect(lists).toEqual([['a.css'], ['a.css'], ['a.css', 'a.css.map']]);
});

describe('a reshaped box on disk', () => {
  const settings = { from: 'web', exclude: '*.map', replace: STAMP };

  it('is materialized as it is seen, and an unchanged file in place', () => {
    const { dir, box } = shaped(settings, WEB);
    expect(readTree(materialize(box))).toEqual({ 'index.html': 'v1.0', 'css/a.css': 'css' });
    expect(readTree(materialize(box, 'css'))).toEqual({ 'a.css': 'css' });
    expect(readFileSync(materialize(box, 'index.html'), 'utf8')).toBe('v1.0');
    expect(materialize(box, 'css/a.css')).toBe(join(dir, 'web/css/a.css'));
  });

  it('is materialized with its fixed mode', () => {
    const { box } = shaped({ from: 'web', mode: '444' }, WEB);
    expect(statSync(materialize(box, 'index.html')).mode & 0o777).toBe(0o444);
  });

  it('is never extracted over its own source', () => {
    const { dir, box } = shaped(settings, WEB);
    const before = readTree(dir);
    expect(extractSync(box, join(dir, 'web'), { overwrite: 'verbatim' }).written).toEqual([]);
    expect(() => extractSync(box, dir, { overwrite: 'verbatim' })).toThrow('source of the box');
    expect(readTree(dir)).toEqual(before);
  });

  it('is never extracted over one of several sources', () => {
    const { dir, box } = shaped({ from: ['web', 'README.md'], replace: STAMP }, WEB);
    expect(extractSync(box, join(dir, 'web'), { overwrite: 'always' }).written).toEqual(['README.md']);
    expect(readTree(dir)['web/index.html']).toBe('v@V@');
  });

  it('is never extracted verbatim over its archive', () => {
    const { dir, box } = shaped('vendor/a.zip', { 'vendor/a.zip': zipOf([{ name: 'a' }]) });
    expect(() => extractSync(box, join(dir, 'vendor'), { overwrite: 'verbatim' })).toThrow('source of the box');
  });
});
