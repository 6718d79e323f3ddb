import { expect, it } from 'vitest';
import { walk } from '../../../../src/runtime/box/entry.js';
import { linkedDir, packageIn } from '../../../support/linked.js';
import { planned } from '../../../support/planned.js';
import { ROOT } from '../../../support/programs.js';

const inDependency = (files) =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [`node_modules/a/${path}`, text]));
const empty = (paths) => Object.fromEntries(paths.map((path) => [path, '']));

/** The files of the dependency that --trim keeps, besides its main file and its package.json. */
async function kept(files, { app = {}, dependency = {}, others = {} } = {}) {
  const dir = linkedDir({
    ...packageIn('', ['a'], "require('a')", app),
    ...packageIn('node_modules/a', [], '', dependency),
    ...inDependency(files),
    ...others,
  });
  const paths = (await planned(dir, { trim: true })).files.filter((path) => path.startsWith('node_modules/a/'));
  return paths.map((path) => path.slice(15)).filter((path) => path !== 'index.js' && path !== 'package.json');
}

function entriesOf({ trees }) {
  const paths = [];
  for (const { root } of trees) walk(root, (path) => paths.push(path));
  return paths;
}

const UNNEEDED = [
  'README.md',
  'docs/a.md',
  'examples/a.js',
  'index.d.ts',
  'index.js.map',
  'index.ts',
  'lib/__tests__/a.js',
  'lib/a.test.js',
  'test/a.json',
];

it('leaves out types, maps, compiled sources, Markdown, tests and examples, but no licence', async () => {
  const needed = ['LICENSE.md', 'NOTICE.md', 'alone.ts', 'docs/third-party-licenses.md', 'lib/test/a.js', 'world.map'];
  expect(await kept(empty([...UNNEEDED, ...needed]))).toEqual(needed);
});

it("leaves the app's own files, says what it did, and takes emptied folders along", async () => {
  const files = {
    ...packageIn('', ['a']),
    'README.md': '',
    ...packageIn('node_modules/a'),
    ...inDependency(empty(['docs/x/a.md', 'spool/'])),
  };
  const plan = await planned(linkedDir(files), { trim: true });
  expect(entriesOf(plan).filter((path) => /README|docs|spool/.test(path))).toEqual([
    'README.md',
    'node_modules/a/spool',
  ]);
  expect(plan.remarks).toEqual(["--trim left out 1 of the dependencies' files (0.0 MB)."]);
});

it('keeps what is imported, offered or named, with the folder of tests that it is in', async () => {
  const files = { 'test/a.js': "require('../b.spec')", 'test/data.json': '', 'b.spec.js': '', 'examples/a.js': '' };
  const ofTests = ['b.spec.js', 'test/a.js', 'test/data.json'];
  expect(await kept(files, { others: { 'index.js': "require('a/test/a')" } })).toEqual(ofTests);
  expect(await kept(files, { dependency: { exports: { '.': './index.js', './test/*': './test/*.js' } } })).toEqual(
    ofTests,
  );
  expect(await kept({ ...files, 'plugin.js': "require('./test/a')" })).toEqual([...ofTests, 'plugin.js'].sort());
  expect(await kept({ 'index.js': "read('help.md')", 'text/help.md': '', 'text/old.md': '' })).toEqual([
    'text/help.md',
  ]);
});

it('keeps types for a packed compiler, and maps for an app that reads them', async () => {
  const files = empty(UNNEEDED);
  const withCompiler = {
    app: { dependencies: { a: '1', typescript: '1' } },
    others: packageIn('node_modules/typescript'),
  };
  expect(await kept(files, withCompiler)).toEqual(['index.d.ts', 'index.ts']);
  const scripts = { start: 'node --enable-source-maps index.js' };
  expect(await kept(files, { app: { scripts } })).toEqual(['index.js.map', 'index.ts']);
});

it('is advised where it would save much', async () => {
  const remarksOf = async (size) =>
    (
      await planned(
        linkedDir({
          ...packageIn('', ['a']),
          ...packageIn('node_modules/a'),
          ...inDependency({ 'a.js.map': ' '.repeat(size) }),
        }),
      )
    ).remarks;
  expect(await remarksOf(1000)).toEqual([]);
  expect(await remarksOf(11_000_000)).toEqual([expect.stringMatching(/^--trim would leave out .*11\.0 MB/)]);
});

it('is not needed for boxpack, of which only the runtime goes in unless the tool is imported', async () => {
  const planOf = (code, links) => planned(linkedDir(packageIn('', [], code), links));
  for (const links of [{}, { 'node_modules/boxpack': ROOT }]) {
    const plan = await planOf("require('boxpack')", links);
    expect(entriesOf(plan).length).toBeLessThanOrEqual(200);
    expect(plan.files).toEqual(
      expect.arrayContaining(['http', 'update'].map((name) => `node_modules/boxpack/dist/${name}.js`)),
    );
    expect(plan.package.ignored).toEqual([]);
  }
  expect((await planOf("require('boxpack/config')")).files).toContain('node_modules/boxpack/dist/config.js');
});
