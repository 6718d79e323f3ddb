import fc from 'fast-check';
import { expect, it } from 'vitest';
import { createBox, rootOf } from '../../../src/runtime/box/box.js';
import { diskBox } from '../../../src/runtime/box/disk.js';
import { filterFolder } from '../../../src/tool/pack/filter.js';
import { tempDir } from '../../support/folders.js';
import { fuzzing } from '../../support/fuzzing.js';
import { succeed } from '../../support/programs.js';

it('leaves out what git leaves out for the same line of a .gitignore', () => {
  const names = ['a', 'b', 'ab', '.a', 'a.b', '(a)', 'a (b)', 'B1', 'a+', '^', '-'];
  const paths = names.flatMap((top) => [
    `${top}/a/b`,
    `${top}/b/a/ab`,
    `${top}/(a)`,
    `${top}/a.b`,
    `b/b/${top}/${top}`,
  ]);
  const cwd = tempDir(Object.fromEntries([...paths, 'ba', '.b', '(b)'].map((path) => [path, ''])));
  succeed('git', ['init', '-q'], { cwd });
  const root = rootOf(diskBox(cwd));
  const classes = ['[ab]', '[!a]', '[^b]', '[a-b]', '[]a]', '[a-]', '[[:upper:]]', '[.-9]'];
  const atom = fc.constantFrom('a', 'b', '.', '(a)', ' (b)', '1', '^', '*', '*', '?', ...classes);
  const name = fc.array(atom, { minLength: 1, maxLength: 3 }).map((atoms) => atoms.join(''));
  // git has no extglobs, and reads `a**` in two ways by where it stands.
  const part = fc.oneof(
    { weight: 4, arbitrary: name.filter((text) => !/[*?]\(|\*\*|^\.+$/.test(text)) },
    { weight: 1, arbitrary: fc.constant('**') },
  );
  const slash = fc.constantFrom('', '', '/');
  fc.assert(
    fc.property(slash, fc.array(part, { minLength: 1, maxLength: 3 }), slash, (start, parts, end) => {
      const glob = start + parts.join('/') + end;
      const kept = succeed('git', ['ls-files', '-z', '--others', `--exclude=${glob}`], { cwd })
        .split('\0')
        .filter(Boolean);
      expect(createBox('a', 'disk', () => filterFolder(root, { exclude: [glob] })).list()).toEqual(kept.sort());
    }),
    fuzzing(200),
  );
});
