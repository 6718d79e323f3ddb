import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scan } from '../../../src/tool/scan/scan.js';
import { tempDir } from '../../support/folders.js';

const IMPORT = "import { findBox } from 'boxpack';\n";

async function scanned(files, options = {}) {
  const dir = tempDir({ 'package.json': '{}', 'views/a': '', 'other/a': '', ...files });
  return { dir, ...(await scan({ src: [dir], ...options })) };
}

it.each([
  ['renamed on import', "import { findBox as box } from 'boxpack'; box('views');"],
  ['on a namespace', "import * as bp from 'boxpack'; bp.findBox('views'); bp['findBox']?.('./views/');"],
  ['through require', "const { findBox: f } = require('boxpack'); f('views');"],
  ['straight on require', "require('boxpack').findBox('views');"],
  ['through import = require', "import bp = require('boxpack'); bp.findBox('views');"],
  ['through an awaited import', "(await import('boxpack')).findBox('views');"],
  ['in then', "import('boxpack').then(({ findBox }) => findBox('views'));"],
  ['as tsc compiles it', "var bp_1 = __importStar(require('boxpack')); (0, bp_1.findBox)('views');"],
  ['with a constant', `${IMPORT}function f() { return findBox(NAME); } const NAME = 'views' as const;`],
  ['with a template string', `${IMPORT}const end = 'ews'; findBox(\`vi\${end}\`); findBox(\`views\`);`],
  ['with a field of a constant', `${IMPORT}const BOXES = { v: 'vi' + 'ews' }; findBox(BOXES.v);`],
  ['that looks in generated modules', `${IMPORT}findBox('views', { order: ['embedded', 'disk'] });`],
  ['under another variable', `${IMPORT}const f = findBox; f('views');`],
  ['beside decorators', `${IMPORT}@Injectable() class A { constructor(@Inject(B) private b = findBox('views')) {} }`],
  ['beside a generic arrow and a cast', `${IMPORT}const id = <T>(x: T) => <any>x; findBox('views');`],
])('finds a call %s', async (_, source) => {
  const { dir, boxes, warnings } = await scanned({ 'src/main.ts': source });
  expect([boxes.map((box) => [box.name, box.dir]), warnings]).toEqual([[['views', join(dir, 'views')]], []]);
});

it.each([
  [
    'in a comment or a string',
    `${IMPORT}// findBox('views')\n/* findBox('views') */ "findBox('views')"; \`findBox('views')\`;`,
  ],
  ['from another library', "import { findBox } from 'geometry'; findBox('views');"],
  ['that the file defines', "import 'boxpack'; function findBox(name) {} findBox('views');"],
  ['that an inner function hides', `${IMPORT}{ const findBox = () => 1; findBox('views'); }`],
  ['that is never looked for in the executable', `${IMPORT}findBox('views', { order: ['disk'] });`],
])('takes no call %s for a box', async (_, source) => {
  expect(await scanned({ 'main.js': source })).toMatchObject({ boxes: [], warnings: [] });
});

it("follows re-exports through tsconfig's paths, package.json's imports and other packages", async () => {
  const { boxes, warnings } = await scanned({
    'package.json': '{ "imports": { "#names": "./lib/names.ts" } }',
    'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } } // comments too',
    'lib/boxes.ts': "export { findBox as box } from 'boxpack';",
    'lib/names.ts': "export const NAME = 'views';",
    'node_modules/kit/package.json': '{ "exports": { "import": "./kit.mjs" }, "dependencies": { "boxpack": "*" } }',
    'node_modules/kit/kit.mjs': "export { findBox } from 'boxpack';",
    'main.ts': "import { box } from '@/boxes'; import { NAME } from '#names'; box(NAME);",
    'second.ts': "import { findBox } from 'kit'; findBox('other');",
  });
  expect([boxes.map(({ name }) => name), warnings]).toEqual([['other', 'views'], []]);
});

it('follows re-exports and constants across files', async () => {
  const { boxes } = await scanned({
    'lib/assets.ts': "export { findBox as assets } from 'boxpack'; export const NAME = 'views';",
    'lib/index.ts': "export * from 'zod'; export * from './assets.js';",
    'main.ts': "import { assets, NAME } from './lib'; assets(NAME);",
    'old.cjs': "const { find } = require('./old-lib.cjs'); find('other');",
    'old-lib.cjs': "module.exports = { find: require('boxpack').findBox };",
  });
  expect(boxes.map(({ name }) => name)).toEqual(['other', 'views']);
});

it.each([
  "{ dir: '../other' }",
  "{ dir: new URL('../other', import.meta.url) }",
  "{ dir: join(import.meta.dirname, '..', 'other'), publicKey }",
  "{ dir: join(dirname(fileURLToPath(import.meta.url)), '../other') }",
  '{ dir: `${__dirname}/../other` }',
])('resolves the folder of %s', async (options) => {
  const imports = "import { dirname, join } from 'node:path'; import { fileURLToPath } from 'url';";
  const { dir, boxes } = await scanned({ 'src/main.ts': `${IMPORT}${imports} findBox('views', ${options});` });
  expect(boxes.map((box) => box.dir)).toEqual([join(dir, 'other')]);
});

it.each([
  ['findBox(process.argv[2]);', 'has a computed name. Pack its box with: -b NAME=FOLDER'],
  ["let name = 'views'; name = 'other'; findBox(name);", 'has a computed name'],
  ["const name = 'views'; const f = (name) => findBox(name);", 'has a computed name'],
  ["findBox('views', { dir: process.env.DIR });", 'has a computed dir. Pack its box with: -b views=FOLDER'],
  ["['views'].map(findBox);", 'is passed on'],
  ["function f({ findBox }) { findBox('views'); }", "may or may not be boxpack's"],
])('reports %s with its file and line', async (source, text) => {
  const { boxes, warnings } = await scanned({ 'main.js': IMPORT + source });
  expect([boxes, warnings]).toEqual([[], [expect.stringContaining(`main.js:2: findBox ${text}`)]]);
});

it('refuses one name for two folders, naming both calls, unless the box is given', async () => {
  const files = {
    'a/views/x': '',
    'a/main.js': `${IMPORT}findBox('views');`,
    'b.js': `${IMPORT}\nfindBox('./views');`,
  };
  await expect(scanned(files)).rejects.toThrow(/main\.js:2, and .* at .*b\.js:3/);
  expect((await scanned(files, { given: ['views'] })).boxes).toEqual([]);
});

it('names a call whose folder is missing, and a file that cannot be parsed', async () => {
  await expect(scanned({ 'main.js': `${IMPORT}findBox('gone');` })).rejects.toThrow(
    /main\.js:2: box 'gone' has no folder/,
  );
  await expect(scanned({ 'bad.js': `${IMPORT}findBox('views';` })).rejects.toThrow(
    /bad\.js' cannot be parsed.*\(2:\d+\)/,
  );
});

it.each([
  ['a byte-order mark', (text) => `\ufeff${text}`],
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16 and no mark', (text) => Buffer.from(text, 'utf16le')],
  ['big-endian UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('reads JSX saved with %s, in a folder with spaces and accents', async (_, save) => {
  const source = save(`#!/usr/bin/env node\n${IMPORT}export default <p>{findBox('mod\u00e8les').name}</p>;`);
  const { boxes } = await scanned({ 'mon app \u00e9t\u00e9 (1)/page.jsx': source, 'mod\u00e8les/a': '' });
  expect(boxes).toMatchObject([{ name: 'mod\u00e8les', calls: [{ line: 3 }] }]);
});
