// Generated modules under the real tsc, node and esbuild.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { embed } from '../../src/build.js';
import { memoryBox } from '../../src/index.js';
import { tempDir, writeTree } from '../support/folders.js';
import { node, project, tsc } from '../tool/embed/project.js';

const HOSTILE = [
  ...["it's", '"', '`${process.exit(9)}`', '*/process.exit(9)/*x', '</script><!--', 'a\u2028b\u2029', 'a\r\nb', "$&$'"],
  ...[
    '__proto__',
    '__esModule',
    'constructor',
    'default',
    'class',
    'await',
    'a-b',
    'a.b',
    'aB',
    'AB',
    '\u{1f600}',
    'd',
  ],
  ...['require', 'exports', 'module', 'Buffer', 'process', 'Map', 'Box', 'data', 'embeddedBox', 'openBox', 'x=> ['],
];

const LAYOUTS = [{}, { split: true }, { standalone: true }, { standalone: true, split: true }];
const ENDINGS = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'];

describe.each(LAYOUTS)('a module with %j', (layout) => {
  const hasBoxpack = !layout.standalone;

  it.each(['module', 'commonjs'])('compiles strictly and runs in a %s package, whatever the names', async (type) => {
    const dir = project({}, { type, hasBoxpack });
    const files = Object.fromEntries(HOSTILE.map((name) => [name, name]));
    const boxes = [memoryBox(files, { name: 'web' }), memoryBox({}, { name: 'empty' })];
    boxes.push(...HOSTILE.map((name) => memoryBox({ who: name }, { name })));
    const mains = [];
    for (const ending of type === 'module' ? ENDINGS : ['ts', 'js']) {
      const result = await embed({ boxes, out: join(dir, `it's ${ending}.${ending}`), ...layout });
      const names = HOSTILE.map((name) => result.boxes.find((box) => box.name === name).exportName);
      mains.push(`main-${ending}.${ending.replace('js', 'ts')}`);
      writeTree(dir, {
        [mains.at(-1)]: `
          import { web, type WebPath, ${names.map((name, n) => `${name} as b${n}`)} } from "./it's ${ending}.${ending.replace('ts', 'js')}";
          const paths: WebPath[] = web.list();
          const boxes = [${names.map((_, n) => `b${n}`)}];
          console.log(JSON.stringify({
            files: paths.map((path) => [path, web.readFileSync(path, 'utf8')]),
            boxes: boxes.map((box) => [box.name, box.source, box.readFileSync('who', 'utf8')]),
          }));`,
      });
    }
    for (const name of readdirSync(dir).filter((each) => each.startsWith("it's"))) {
      expect(readFileSync(join(dir, name), 'latin1'), name).not.toMatch(/[^\n -~]|<\/script|<!--/);
    }
    // Checking declaration files takes long, for Node's are among them, so one kind of package does it.
    expect(tsc(dir, '--skipLibCheck', String(type !== 'module'), ...mains)).toMatchObject({ status: 0, stdout: '' });
    for (const main of mains) {
      expect(node(dir, main.replace(/ts$/, 'js')), main).toEqual({
        files: HOSTILE.toSorted().map((name) => [name, name]),
        boxes: HOSTILE.map((name) => [name, 'embedded', name]),
      });
    }
  });

  it('does not compile with a misspelt path', async () => {
    const dir = project({}, { hasBoxpack });
    const mains = ENDINGS.map((ending) => `main-${ending}.ts`);
    for (const ending of ENDINGS) {
      await embed({ boxes: [memoryBox({ 'index.html': '' })], out: join(dir, `${ending}.${ending}`), ...layout });
      const source = `import { memory } from './${ending}.${ending.replace('ts', 'js')}';
        memory.readFileSync('index.html');
        memory.readFileSync('indx.html');`;
      writeTree(dir, { [`main-${ending}.ts`]: source });
    }
    const errors = tsc(dir, '--noEmit', '--skipLibCheck', ...mains).stdout.match(/^\S+\(\d+(?=,\d+\): error)/gm);
    expect(errors.sort()).toEqual(mains.map((main) => `${main}(3`).sort());
  });

  it.each(['cjs', 'esm'])('runs from a minified %s bundle, far from its sources', async (format) => {
    const viaName = "import './assets.js'; import { findBox } from 'boxpack'; const web = findBox('web');";
    const start = hasBoxpack ? viaName : "import { web } from './assets.js';";
    const source = `${start} console.log(JSON.stringify([web.source, web.readFileSync('a', 'utf8')]));`;
    const dir = project({ 'main.ts': source }, { hasBoxpack });
    await embed({ boxes: [memoryBox({ a: 'alpha' }, { name: 'web' })], out: join(dir, 'assets.ts'), ...layout });
    const outfile = join(tempDir(), format === 'cjs' ? 'app.cjs' : 'app.mjs');
    buildSync({ entryPoints: [join(dir, 'main.ts')], bundle: true, minify: true, platform: 'node', format, outfile });
    expect(node(tempDir(), outfile)).toEqual(['embedded', 'alpha']);
  });
});

it('gives a box that every function of boxpack takes, and that can be imported from CommonJS by name', async () => {
  const dir = project({
    'main.ts': `
      import { type Box, hashed, memoryBox, overlay } from 'boxpack';
      import { web } from './assets.cjs';
      const plain: Box = web;
      console.log(JSON.stringify([overlay(memoryBox({ b: '' }), web, plain).list(), hashed(web).nameOf('a')]));`,
  });
  await embed({ boxes: [memoryBox({ a: 'alpha' }, { name: 'web' })], out: join(dir, 'assets.cjs') });
  expect(tsc(dir, '--verbatimModuleSyntax', '--skipLibCheck', 'main.ts')).toMatchObject({ status: 0, stdout: '' });
  expect(node(dir, 'main.js')).toEqual([['a', 'b'], expect.stringMatching(/^a\.\w+$/)]);
});

it('loads neither zlib nor crypto until a box is used', async () => {
  const dir = project({
    'main.cjs': `
      const asked = [];
      const { getBuiltinModule } = process;
      process.getBuiltinModule = (id) => (asked.push(id), getBuiltinModule(id));
      require('./alone.cjs');
      const { memory } = require('./full.cjs');
      const atImport = [...asked];
      memory.list();
      console.log(JSON.stringify([atImport, asked.includes('node:crypto')]));`,
  });
  for (const out of ['alone.cjs', 'full.cjs']) {
    await embed({ boxes: [memoryBox({ a: 'a' })], out: join(dir, out), standalone: out === 'alone.cjs' });
  }
  expect(node(dir, 'main.cjs')).toEqual([[], true]);
});
