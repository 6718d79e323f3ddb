import { join } from 'node:path';
import { expect, it } from 'vitest';
import { diskBox } from '../../../../src/index.js';
import { readAllSync } from '../../../../src/runtime/box/content.js';
import { installed, packageWith } from '../../../support/apps.js';
import { planned } from '../../../support/planned.js';

const FILES = {
  'public/a.css': '',
  'views/a.pug': '',
  'build/index.html': '',
  'index.html': '',
  'locales/en/a.json': '{}',
  'commands/a.js': '',
  'worker.js': '',
  'main-up.js': '',
  'settings.json': '{}',
  '.env': '',
  ...installed('pug'),
  ...installed('driver'),
  ...installed('lib'),
  ...installed('settings', {}, { 'index.js': "exports.dir = require('path').join(process.cwd(), 'locales');" }),
};
const START =
  "const fs = require('fs'), path = require('path'), lib = require('lib'), { findBox, extractSync, materialize } = require('boxpack');\n";

async function warningFor(code, manifest = {}, options = {}) {
  const dir = packageWith(
    { dependencies: { pug: '1', driver: '1', lib: '1' }, ...manifest },
    { ...FILES, 'main.js': START + code },
  );
  const boxes = ['public', 'views']
    .filter((name) => code.includes(`findBox('${name}'`))
    .map((name) => diskBox(join(dir, name)));
  return (await planned(dir, { entry: 'main.js', out: 'app', ...options }, { boxes })).warnings;
}

it.each([
  ["fs.readdirSync(path.join(__dirname, 'commands'))", "'commands' is not in the executable"],
  ['fs.readdirSync(__dirname)', "The project's folder is not in the executable"],
  [
    'const read = (name) => fs.readFileSync(path.join(__dirname, name))',
    "The project's folder is not in the executable",
  ],
  ["lib({ loadPath: __dirname + '/locales/{{lng}}/a.json' })", "'locales' is not in the executable"],
  ["response.sendFile('a.css', { root: __dirname })", "The project's folder is not in the executable"],
  ['new lib.Pool({ filename: __filename })', "'main.js' is not in the executable"],
  ["findBox('public'); lib.static(path.join(__dirname, 'public'))", "'public' is not in the executable"],
  ["module.exports = require.resolve('./worker.js')", "'worker.js' is not in the executable"],
  ['require(process.argv[2])', 'what this loads or starts is computed'],
  ["lib.command('up', 'goes up')", "'main-up.js' is not in the executable"],
  ["app.set('view engine', 'pug')", "'pug' is loaded by its name"],
  ["lib({ client: 'driver' })", "'driver' is loaded by its name"],
  ["lib('public')", "'public' is looked for in the working folder"],
  ["lib.sync('locales/*/a.json')", "'locales' is looked for in the working folder"],
  ["const file = process.env.DATA || './settings.json'", "'settings.json' is looked for in the working folder"],
  ["require(process.cwd() + '/commands/' + process.env.NAME)", "'commands' is looked for in the working folder"],
  ["require('child_process').execSync('node commands/a.js')", "'commands/a.js' is looked for in the working folder"],
  ["module.exports = { dir: __dirname + '/views' }", "'views' is not in the executable"],
  ["path.join(path.dirname(require.main.filename), 'x')", 'the folder of the main file is not in the executable'],
  ["lib.static('public')", "'public' is looked for in the working folder"],
  ["lib({ migrations: './commands' })", "'commands' is looked for in the working folder"],
  ["fs.readFileSync('settings.json')", "'settings.json' is looked for in the working folder"],
  ["const dir = path.join(process.cwd(), 'locales')", "'locales' is looked for in the working folder"],
  ["lib('build')", "'build' is looked for in the working folder"],
  ["lib.folder('/assets', 'public')", "'public' is looked for in the working folder"],
  ["const options = { root: 'build' }; app.register(lib, options)", "'build' is looked for in the working folder"],
  ["const dir = process.env.SITE ?? 'build'; lib(dir)", "'build' is looked for in the working folder"],
  ["new lib.Server('./')", "The project's folder is looked for in the working folder"],
])('warns of %s', async (code, text) => {
  const warning = await warningFor(code);
  expect(warning).toContain(`main.js:2: ${text}`);
  expect(warning).toMatch(/boxpack build main.js --package \.$/);
});

it.each([
  "const DIR = path.join(__dirname, 'public'); const box = findBox('public', { dir: DIR }); box.readFileSync('settings.json')",
  "extractSync(findBox('public'), path.join(__dirname, 'locales')); lib.static(materialize(findBox('public')))",
  "const file = path.join(__dirname, 'worker.js'); require('child_process').fork(file)",
  "require('child_process').spawn(process.execPath, [path.join(__dirname, 'worker.js')])",
  'console.log(__dirname, "public"); if (process.argv[1] === __filename) lib.get("/public", "views")',
  "fs.writeFileSync(path.join(__dirname, 'settings.json'), ''); lib({ path: '.env' })",
  "stream.on('commands', () => {}); const kind = 'public'; fs.writeFileSync('settings.json', ''); fs.readFileSync('settings.json')",
  'const file = path.resolve(process.argv[2]); require(file); fs.readFileSync(process.argv[3])',
  "lib.command('build'); run('build'); parts.join('.')",
])('does not warn of %s', async (code) => {
  expect(await warningFor(code)).toBe('');
});

it("does not warn of a command that reads its user's folder, nor of an engine that is carried", async () => {
  expect(await warningFor("fs.readFileSync('package.json')", { bin: 'main.js' })).toBe('');
  const code = "app.set('views', materialize(findBox('views'))).set('view engine', 'pug')";
  expect(await warningFor(code, {}, { external: ['pug'] })).toBe('');
});

it("warns of a command's own folder that a package is to load, and of a folder that one reads by convention", async () => {
  expect(await warningFor("lib.commandDir('commands')", { bin: 'main.js' })).toContain(
    "'commands' is not in the executable",
  );
  expect(await warningFor("require('settings')", { dependencies: { settings: '1' } })).toContain(
    "settings: 'locales' is looked for",
  );
});

it("warns of a command that serves a folder of its project, and not of one that serves its user's", async () => {
  expect(await warningFor("lib.static('public')", { bin: 'main.js' })).toContain("main.js:2: 'public' is");
  expect(await warningFor("lib.static('.'); lib({ root: process.cwd() })", { bin: 'main.js' })).toBe('');
});

it('advises the folder that holds a generated server and its assets, which then builds with no warning', async () => {
  const dir = packageWith(
    { type: 'module' },
    {
      'out/public/a.txt': '',
      'out/server/package.json': '{}',
      'out/server/main.mjs': "import './chunks/assets.mjs';",
      'out/server/chunks/assets.mjs': "globalThis.assets = { '/a.txt': { path: '../public/a.txt' } };",
    },
  );
  const entry = 'out/server/main.mjs';
  const advice = /a.txt' is not in the executable.*boxpack build out.server.main.mjs --package out$/s;
  expect((await planned(dir, { entry, out: 'app' })).warnings).toMatch(advice);
  expect((await planned(dir, { entry, package: 'out/server' })).warnings).toMatch(advice);
  const { files, trees, warnings, out } = await planned(dir, { entry, package: 'out' });
  expect([files.includes('public/a.txt'), warnings, out]).toEqual([true, '', 'sample']);
  expect(JSON.parse(String(readAllSync(trees[0].root.find('package.json')))).type).toBe('module');
});

it('gives a repeated warning of the bundler once, with a count', async () => {
  const warning = await warningFor('if (lib === -0 || fs === -0 || path === -0 || typeof lib === "nul") lib();');
  expect(warning.match(/\[WARNING\].*/g)).toEqual([
    expect.stringMatching(/-0.*\(and 2 more like it\)/),
    expect.stringContaining('"nul"'),
  ]);
});

it('warns once, with the first five places', async () => {
  const lines = (await warningFor('fs.readdirSync(__dirname);\n'.repeat(8))).split('\n');
  expect([lines.length, lines[6]]).toEqual([8, '  and 3 more']);
});

it('names the other way when a bundle fails', async () => {
  await expect(warningFor("require('@alias/greet')")).rejects.toThrow(
    /Could not resolve.*boxpack build main.js --package \.$/s,
  );
});
