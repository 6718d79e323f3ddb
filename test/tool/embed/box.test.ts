import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { embed } from '../../../src/build.js';
import { diskBox, embeddedBox, findBox, memoryBox } from '../../../src/index.js';
import { createBox, rootOf } from '../../../src/runtime/box/box.js';
import { copyOf } from '../../../src/runtime/box/copy.js';
import { FORMS, onBox } from '../../runtime/box/as-in-fs.js';
import { describeBox } from '../../runtime/box/conformance.js';
import { noise, prose, thrownCode } from '../../support/content.js';
import { tempDir } from '../../support/folders.js';
import { ROOT } from '../../support/programs.js';
import { project } from './project.js';

const require = createRequire(import.meta.url);

async function generated(box, options = {}, edit = (text) => text) {
  const out = join(project({}, { hasBoxpack: !options.standalone }), 'assets.cjs');
  const { boxes } = await embed({ boxes: [box], out, ...options });
  writeFileSync(out, edit(readFileSync(out, 'utf8')));
  return require(out)[boxes[0].exportName];
}

/** Marks each mode and time as deliberate, as the config file does for those that it fixes. */
function withFixedAttributes(entry) {
  if (entry?.kind !== 'folder') return entry && copyOf(entry, { packing: { fixedMode: true, fixedMtime: true } });
  return { ...entry, find: (path) => withFixedAttributes(entry.find(path)) };
}

for (const split of [false, true]) {
  describeBox(split ? 'embedded in parts' : 'embedded', (dir) =>
    generated(
      createBox('suite', 'disk', () => withFixedAttributes(rootOf(diskBox(dir)))),
      { split },
    ),
  );
}

it('decodes nothing until the box is used, and says when the data is no payload', () => {
  let calls = 0;
  const box = embeddedBox('lazy', 'digest', () => [String(++calls)]);
  expect([findBox('lazy'), box.source, calls]).toEqual([box, 'embedded', 0]);
  expect([thrownCode(() => box.list()), calls]).toEqual(['ERR_PAYLOAD_DAMAGED', 1]);
});

it('gives each module its own box, and refuses to choose between two of one name', async () => {
  const first = await generated(memoryBox({ who: 'first' }, { name: 'shared' }));
  await generated(memoryBox({ who: 'first' }, { name: 'shared' }), { split: true });
  expect(findBox('shared').readFileSync('who', 'utf8')).toBe('first');
  const second = await generated(memoryBox({ who: 'second' }, { name: 'shared' }));
  expect([first, second].map((box) => box.readFileSync('who', 'utf8'))).toEqual(['first', 'second']);
  expect(thrownCode(() => findBox('shared'))).toBe('ERR_BOX_CONFLICT');
});

it('opens a module of format 1', () => {
  const { fixture } = require(join(ROOT, 'test/fixtures/module-1.mjs'));
  expect(fixture.list()).toEqual(['bin/run.sh', 'hello.txt']);
  expect([fixture.readFileSync('hello.txt', 'utf8'), fixture.statSync('bin/run.sh').mode]).toEqual(['hi\n', 0o100755]);
  expect(findBox('fixture')).toBe(fixture);
});

describe.each([{ standalone: false }, { standalone: true }])('with %j', (options) => {
  const changed = (text, at) => text.slice(0, at) + (text[at] === 'A' ? 'B' : 'A') + text.slice(at + 1);

  it.each([100, 2_200_000])('refuses a changed file of %i bytes, and still reads the others', async (size) => {
    const source = memoryBox({ a: 'intact', b: noise(size) });
    const box = await generated(source, { ...options, level: 0 }, (text) => {
      const marks = [0, 1, 2].map((skip) => noise(size).subarray(skip).toString('base64', 30, 60));
      return changed(text, Math.max(...marks.map((mark) => text.indexOf(mark))));
    });
    expect([thrownCode(() => box.readFileSync('b')), box.readFileSync('a', 'utf8')]).toEqual([
      'ERR_PAYLOAD_DAMAGED',
      'intact',
    ]);
  });

  it('never gives wrong content or a wrong listing, whichever character of the data has changed', async () => {
    const out = join(tempDir(), 'assets.cjs');
    await embed({ boxes: [memoryBox({ a: 'alpha' })], out, ...options });
    const text = readFileSync(out, 'utf8');
    const outcomes = new Set();
    for (const { index, 1: line } of text.matchAll(/^ {2}'(.*)',$/gm)) {
      for (let at = index + 3; at < index + 3 + line.length; at += 3) {
        const exports = {};
        new Function('exports', 'require', changed(text, at))(exports, () => ({ embeddedBox }));
        const read = () => outcomes.add(exports.memory.list() + exports.memory.readFileSync('a', 'utf8'));
        outcomes.add(thrownCode(read));
      }
    }
    outcomes.delete('ERR_PAYLOAD_VERSION');
    expect([...outcomes].sort()).toEqual(['ERR_PAYLOAD_DAMAGED', 'aalpha', 'nothing was thrown']);
  });
});

it('answers from a standalone module as from a full one', async () => {
  const many = Object.fromEntries(Array.from({ length: 900 }, (_, n) => [`many/${n}`, prose(n, n)]));
  const source = memoryBox({ ...many, 'a/b': 'b', 'a-b': '', 'a/a/caf\u00e9': 'c', b: prose(2_500_000) });
  source.writeFileSync('a/__proto__', noise(1 << 20), { mode: 0o700 });
  source.mkdirSync('hollow');
  const [full, alone] = [await generated(source), await generated(source, { standalone: true })];
  expect(alone.list()).toEqual(source.list());
  for (const path of source.list()) expect((await alone.readFile(path)).equals(source.readFileSync(path))).toBe(true);

  const called = ([key, value]) => [key, typeof value === 'function' ? value() : value];
  const kind = (each) => Object.fromEntries(Object.entries(each).map(called));
  const questions = [
    (box, path) => box.readFileSync(path, { encoding: 'latin1' }).slice(-50),
    (box, path) => box.existsSync(path),
    (box, path) => kind(box.statSync(path)),
    (box, path) => box.readdirSync(path),
    (box, path) => box.readdirSync(path, { withFileTypes: true }).map(kind),
    (box, path) => box.readdirSync(path, { withFileTypes: true, recursive: true }).slice(0, 9).map(kind),
    (box, path) => box.statSync(path, { throwIfNoEntry: false })?.size,
    (box, path) => box.statSync(path, { bigint: true }),
    (box, path) => box.readdirSync(path, 'buffer'),
    (box, path) => box.list(path),
  ];
  const answers = (box, path) =>
    questions.map((ask) => {
      try {
        return ask(box, path);
      } catch (error) {
        return { ...error, message: error.message };
      }
    });
  const part = fc.constantFrom(
    'a',
    'a',
    'b',
    'a-b',
    'cafe\u0301',
    '__proto__',
    'hollow',
    'A',
    '..',
    '.',
    '',
    '\0',
    '\ud800',
  );
  const paths = fc.tuple(fc.array(part, { maxLength: 4 }), fc.constantFrom('/', '\\')).map(([all, by]) => all.join(by));
  const isSame = (path) => void expect(answers(alone, path)).toEqual(answers(full, path));
  fc.assert(fc.property(paths, isSame), { seed: 1, numRuns: 400, examples: [['a/a/cafe\u0301'], [undefined], [7]] });
});

it('takes the call forms of node:fs in a standalone module too, which has no streams', async () => {
  const source = memoryBox({ 'a.txt': 'alpha', 'a/deep/er/leaf.txt': 'leaf', 'big/text': prose(2_500_000) });
  const alone = await generated(source, { standalone: true });
  for (const [name, form] of Object.entries(FORMS).filter(([, form]) => !String(form).includes('createReadStream'))) {
    expect(await onBox(form, alone), name).toEqual(await onBox(form, source));
  }
});
