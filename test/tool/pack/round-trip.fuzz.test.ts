import fc from 'fast-check';
import { expect, it } from 'vitest';
import { memoryBox, openExecutable } from '../../../src/index.js';
import { append, verify } from '../../../src/pack.js';
import { noise, prose, thrownCode } from '../../support/content.js';
import { fuzzing } from '../../support/fuzzing.js';
import { standIn } from '../../support/packed.js';

const name = fc.oneof(
  fc.constantFrom('a', 'a.b', 'a-b', 'A', ' ', '\uffff', '\u{1f600}', 'x'.repeat(101)),
  fc.string({ unit: 'binary', minLength: 1, maxLength: 6 }),
);
const size = fc.oneof(
  { weight: 30, arbitrary: fc.nat(1100) },
  { weight: 1, arbitrary: fc.integer({ min: -2, max: 2 }).map((n) => (1 << 20) + n) },
);
const file = fc.record({
  path: fc.array(name, { minLength: 1, maxLength: 4 }).map((parts) => parts.join('/')),
  content: fc.tuple(fc.constantFrom(noise, prose), size, fc.nat(255)),
  mode: fc.nat(0o777),
  mtime: fc.integer({ min: -1e13, max: 1e13 }),
});

const describeAll = (box) =>
  box
    .list()
    .map((path) => [path, box.statSync(path).mode, box.statSync(path).mtimeMs, box.readFileSync(path, 'base64')]);

it('gives back any tree, in either format and at any level', async () => {
  const exec = standIn();
  const property = fc.asyncProperty(
    fc.array(file, { maxLength: 25 }),
    fc.constantFrom('zip', 'tar.gz'),
    fc.nat(9),
    async (files, format, level) => {
      const source = memoryBox();
      // Paths that a box refuses, or that clash, are simply not in it.
      for (const {
        path,
        content: [make, ...args],
        ...how
      } of files)
        thrownCode(() => source.writeFileSync(path, make(...args), how));
      await append({ exec, boxes: [source], format, level });
      await verify({ exec });
      const opened = openExecutable(exec);
      expect(describeAll(opened.box('memory'))).toEqual(describeAll(source));
      expect(opened.box('memory').readdirSync()).toEqual(source.readdirSync());
      opened.close();
    },
  );
  await fc.assert(property, fuzzing(60));
});
