import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterEach, expect, it, vi } from 'vitest';
import { embed } from '../../../src/build.js';
import { diskBox, memoryBox } from '../../../src/index.js';
import { identifiersOf } from '../../../src/tool/embed/identifiers.js';
import { noise, prose } from '../../support/content.js';
import { readTree, tempDir, writeTree } from '../../support/folders.js';

afterEach(() => vi.unstubAllEnvs());

const web = (files = { 'a.txt': 'a' }, name = 'web') => memoryBox(files, { name });
const staleNames = async (options) => (await embed(options)).stale.map((path) => basename(path));

it('writes the same text whatever the times, umask, folder, order of boxes and SOURCE_DATE_EPOCH', async () => {
  const trees = [];
  for (const [mtime, mode] of [
    [1e12, 0o644],
    [2e12, 0o660],
  ]) {
    vi.stubEnv('SOURCE_DATE_EPOCH', String(mtime / 2000));
    const box = web({});
    box.writeFileSync('dir/a', prose(5000), { mtime, mode });
    const boxes = [box, web({ b: 'b' }, 'other')];
    const dir = tempDir();
    await embed({ boxes: mode === 0o644 ? boxes : boxes.reverse(), out: join(dir, 'assets.mjs'), split: true });
    trees.push(readTree(dir));
  }
  expect(trees[0]).toEqual(trees[1]);
  expect(Object.keys(trees[0]).sort().join(' ')).toBe('assets.d.mts assets.mjs assets.other-1.mjs assets.web-1.mjs');
});

it.each([false, true])('touches nothing that is up to date, with CRLF or a BOM too (split: %s)', async (split) => {
  const dir = tempDir();
  const options = { boxes: [web()], out: join(dir, 'assets.mjs'), split };
  await embed(options);
  for (const [name, text] of Object.entries(readTree(dir)))
    writeTree(dir, { [name]: `\ufeff${text.replaceAll('\n', '\r\n')}` });
  const look = () => [readTree(dir), statSync(options.out).ino, statSync(options.out).mtimeMs];
  const before = look();
  expect([await staleNames({ ...options, check: true }), await staleNames(options), look()]).toEqual([[], [], before]);
});

it('keeps the data that another zlib wrote, for as long as its box is the same', async () => {
  vi.resetModules();
  vi.doMock('../../../src/tool/pack/write/compress.js', async (original) => {
    const real = await original();
    return { ...real, COMPRESSOR: 'another', compress: (block) => real.compress({ ...block, level: 1 }) };
  });
  const other = await import('../../../src/tool/embed/embed.js');
  vi.doUnmock('../../../src/tool/pack/write/compress.js');
  const [theirs, ours] = [tempDir(), tempDir()];
  const options = { boxes: [web({ a: prose(50_000) })], split: true, out: join(theirs, 'assets.ts') };
  await other.embed(options);
  await embed({ ...options, out: join(ours, 'assets.ts') });
  expect(readTree(theirs)).not.toEqual(readTree(ours));
  expect(await staleNames(options)).toEqual([]);
  options.boxes.push(web({ b: 'b' }, 'more'));
  expect(await staleNames(options)).toEqual(['assets.more-1.ts', 'assets.ts']);
});

function executable() {
  const box = web({});
  box.writeFileSync('a.txt', 'a', { mode: 0o755 });
  return box;
}

it.each([
  ['content', { boxes: [web({ 'a.txt': 'b' })] }],
  ['a path', { boxes: [web({ 'b.txt': 'a' })] }],
  ['a name', { boxes: [web(undefined, 'site')] }],
  ['a run bit', { boxes: [executable()] }],
  ['the level', { level: 9 }],
  ['a glob', { exclude: ['*.txt'] }],
  ['the reader', { standalone: true }],
  ['the layout', { split: true }],
  ['the kind of module', { module: 'esm' }],
])('is stale after a change of %s, and a check writes nothing', async (_, change) => {
  const dir = tempDir();
  const options = { boxes: [web()], out: join(dir, 'assets.js'), module: 'cjs' };
  await embed(options);
  const before = readTree(dir);
  expect(await staleNames({ ...options, ...change, check: true })).toContain('assets.js');
  expect(readTree(dir)).toEqual(before);
  await embed({ ...options, ...change });
  expect(await staleNames({ ...options, ...change, check: true })).toEqual([]);
});

it.each([
  ['an edit of the code', (text) => `${text}// mine\n`],
  ['an edit of the data', (text) => text.replace("'H4sI", "'H4sJ")],
  ['a cut', (text) => text.slice(0, -200)],
  ['a merge conflict', (text) => text.replace('\n', '\n<<<<<<< HEAD\n')],
  ['a deletion', () => undefined],
])('mends each of its files after %s', async (_, damage) => {
  const dir = tempDir();
  const options = { boxes: [web()], out: join(dir, 'assets.mjs'), split: true };
  await embed(options);
  const whole = readTree(dir);
  for (const [name, text] of Object.entries(whole).filter(([, text]) => damage(text) !== text)) {
    if (damage(text) === undefined) rmSync(join(dir, name));
    else writeFileSync(join(dir, name), damage(text));
    expect(await staleNames(options)).toEqual([name]);
  }
  expect(readTree(dir)).toEqual(whole);
});

it.each(['assets.js', 'assets.d.ts', 'assets.web-1.js', 'assets.js/'])(
  'writes nothing when %s is in the way',
  async (name) => {
    const dir = tempDir({ [name]: 'mine' });
    const before = readTree(dir);
    await expect(embed({ boxes: [web()], out: join(dir, 'assets.js'), split: true })).rejects.toMatchObject({
      code: 'EEXIST',
    });
    expect(readTree(dir)).toEqual(before);
  },
);

it('neither removes nor replaces another module that is named like one of its parts', async () => {
  const dir = tempDir();
  await embed({ boxes: [web()], out: join(dir, 'assets.web-1.ts') });
  const options = { boxes: [web()], out: join(dir, 'assets.ts') };
  expect(await staleNames(options)).toEqual(['assets.ts']);
  await expect(embed({ ...options, split: true })).rejects.toThrow(/belongs to another generated module/);
});

it('cuts a large box into parts, of which a change rewrites few, and removes those it no longer needs', async () => {
  const files = Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`f${100 + n}`, noise(100_000, n)]));
  const dir = tempDir({ 'assets.web-99.ts': 'mine' });
  const options = { out: join(dir, 'assets.ts'), split: true, level: 1 };
  await embed({ ...options, boxes: [web(files)] });
  const lines = () => Object.values(readTree(dir)).join('').split('\n');
  const before = new Set(lines());
  const sizes = readdirSync(dir).map((name) => statSync(join(dir, name)).size);
  expect([sizes.length > 7, Math.max(...sizes) < 4.3e6]).toEqual([true, true]);

  const stale = await staleNames({ ...options, boxes: [web({ ...files, f160: noise(100_001, 200) })] });
  // The module, the file's part, and those that hold the payload's length and its index.
  expect(stale.length).toBe(4);
  expect(lines().filter((line) => !before.has(line)).length).toBeLessThan(before.size / 10);

  appendFileSync(join(dir, 'assets.web-3.ts'), '// mine\n');
  const { warnings } = await embed({ ...options, boxes: [web()] });
  expect(readdirSync(dir).sort()).toEqual(['assets.ts', 'assets.web-1.ts', 'assets.web-3.ts', 'assets.web-99.ts']);
  expect(warnings).toEqual([expect.stringContaining('has been edited')]);
  await embed({ ...options, boxes: [web()], split: false });
  expect(existsSync(join(dir, 'assets.web-1.ts'))).toBe(false);
});

it('leaves generated modules out of a box, with the folders that hold only them', async () => {
  const dir = tempDir({ 'a.txt': 'a', 'hollow/': '', 'made/': '' });
  const runs = ['gen/deep/assets.mjs', 'made/assets.cjs', 'assets.ts'].map((out) => ({
    boxes: [diskBox(dir)],
    out: join(dir, out),
    split: true,
  }));
  await embed(runs[1]);
  for (const run of runs) await embed(run);
  for (const run of runs) {
    const { stale, boxes, warnings } = await embed(run);
    expect([stale, boxes[0].files]).toEqual([[], 1]);
    expect(warnings).toContainEqual(expect.stringMatching(/^'assets.ts' in .* generated module, and was left out/));
  }
  appendFileSync(runs[2].out, '// edited');
  expect((await embed(runs[2])).boxes[0].files).toBe(1);
});

it('warns of secrets and of an empty box', async () => {
  const { warnings } = await embed({ boxes: [web({ '.env': 'A=1' }), web({}, 'x')], out: join(tempDir(), 'a.ts') });
  expect(warnings).toEqual(["'.env' in box 'web' may hold secrets, and was packed.", "Box 'x' holds no file."]);
});

it('takes the kind of a .js module from the nearest package.json', async () => {
  const dir = tempDir({ 'package.json': '{"type":"module"}', 'old/package.json': '{}' });
  const isEsm = async (out) => readFileSync((await embed({ boxes: [web()], out })).out, 'utf8').includes('\nimport ');
  expect([await isEsm(join(dir, 'new/a.js')), await isEsm(join(dir, 'old/gen/a.js'))]).toEqual([true, false]);
});

it.each([
  [{ out: 'a.json' }, /End it in/],
  [{ out: 'a.d.ts' }, /End it in/],
  [{ out: 'a.mjs', module: 'cjs' }, /by its ending/],
  [{ out: 'a.js', module: 'umd' }, /not a kind of module/],
  [{ out: 'a#b.js', split: true }, /could not be imported/],
  [{ out: 'a.js', level: 10 }, /not a level/],
  [{ out: 'a.js', splitt: true }, /no option 'splitt'/],
  [{ out: 'a.js', boxes: [] }, /no box/],
  [{ out: 'a.js', boxes: [web(), web()] }, /Two boxes/],
])('refuses bad options (%#)', async (options, message) => {
  const dir = tempDir();
  await expect(embed({ boxes: [web()], ...options, out: join(dir, options.out) })).rejects.toThrow(message);
  expect(readdirSync(dir)).toEqual([]);
});

it('gives every box a name to be imported by, and one that is fit keeps its own', () => {
  const expected = {
    'a-b': 'aB_2',
    aB: 'aB',
    ab: 'ab',
    '../public': 'publicBox',
    '3d': 'box3d',
    'd\u00e9cor/mail': 'decorMail',
    '.': 'box',
    AbPath: 'AbPath',
  };
  const found = identifiersOf(Object.keys(expected));
  expect(Object.fromEntries([...found].map(([name, { exportName }]) => [name, exportName]))).toEqual(expected);
  expect([found.get('ab').typeName, found.get('ab').slug, found.get('aB').slug]).toEqual(['AbPath_2', 'ab_2', 'ab']);
});
