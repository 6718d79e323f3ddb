// Habits that a bundle has to get right. They share one executable where they can.
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { built, installed, packageWith } from '../support/apps.js';
import { DECORATED_APP } from '../support/decorated.js';
import { tempDir, writeTree } from '../support/folders.js';

const FIND_UP = `
  const fs = require('fs'), path = require('path');
  const version = (dir) => fs.existsSync(dir + '/package.json') ? JSON.parse(fs.readFileSync(dir + '/package.json')).version : dir === path.dirname(dir) ? 'unknown' : version(path.dirname(dir));`;

const FILES = {
  'settings.js': 'exports.who = "the secret of the developer";',
  'words/de.js': 'module.exports = "hallo";',
  'words/fi/index.js': 'module.exports = "hei";',
  'words/fr.json': '"salut"',
  'words/README.md': '',
  'typed/one.ts': 'export default 1 as number;',
  'meta.mjs': "import versionOf from 'by-meta'; export const version = () => versionOf({ importMeta: import.meta });",
  'patterns.mjs': `import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    export const load = async (name) => [(await import(\`./typed/\${name}.js\`)).default, require('./words/' + name.replace('one', 'de'))];`,
  'main.js': `const path = require('path');
    const [how, name] = process.argv.slice(2);
    const habits = {
      cwd: () => [require(path.resolve('settings.js')).who, require(path.join(process.cwd(), 'settings.js')).who],
      locale: () => require('dates')(name),
      platform: () => require('images'),
      peer: async () => (await import('terminal')).name,
      version: () => [require('by-main')(), require('./meta.mjs').version()],
      word: () => require(\`./words/\${name}\`),
      typed: () => require('./patterns.mjs').load(name),
      resolve: () => require.resolve('./words/de.js'),
      trace() {
        Error.prepareStackTrace = (_, [site]) => \`\${site.getFileName()}:\${site.getLineNumber()}:\${site.getColumnNumber()}\`;
        return new Error().stack;
      },
    };
    Promise.resolve(habits[how]()).then((result) => console.log(JSON.stringify(result)));`,
  ...installed(
    'dates',
    {},
    {
      'index.js': "module.exports = (name) => { const load = require; return load('./locale/' + name); };",
      'locale/de.js': 'module.exports = "Januar";',
    },
  ),
  ...installed(
    'images',
    { optionalDependencies: { 'images-any': '1' } },
    { 'index.js': 'for (const id of [`images-${"any"}`]) module.exports = require(id);' },
  ),
  ...installed('images-any'),
  ...installed(
    'terminal',
    { type: 'module', peerDependencies: { devtools: '1' } },
    {
      'index.js': "if (process.env.DEV) await import('./dev.js'); export const name = import.meta.url && 'terminal';",
      'dev.js': "import 'devtools';",
    },
  ),
  ...installed(
    'by-main',
    {},
    { 'index.js': `${FIND_UP} module.exports = () => version(path.dirname(require.main.filename));` },
  ),
  ...installed(
    'by-meta',
    {},
    {
      'index.js': `${FIND_UP} module.exports = ({ importMeta }) => version(path.dirname(require('url').fileURLToPath(importMeta.url)));`,
    },
  ),
};

describe('a bundle', () => {
  let app;
  const ask = (...args) => JSON.parse(app.run(args).stdout);
  beforeAll(() => {
    app = built(packageWith({}, FILES), 'main.js', ['--level', '0']);
    writeTree(dirname(app.exec), {
      'package.json': '{ "version": "9.9.9" }',
      'settings.js': 'exports.who = "the user";',
    });
  });

  it("loads the user's file from the working folder, and does not hold the developer's", () => {
    expect(ask('cwd')).toEqual(['the user', 'the user']);
    expect(readFileSync(app.exec).includes('the secret of the developer')).toBe(false);
  });

  it('carries a dependency with a computed require of its own files or dependencies', () => {
    expect([ask('locale', 'de'), ask('platform')]).toEqual(['Januar', 'images-any']);
  });

  it('names the other way when a carried package misses a module', () => {
    expect(app.run(['locale', 'xx']).stderr).toMatch(/--package \..*Cannot find module '.\/locale\/xx'/s);
  });

  it('has a dependency whose optional peer is not installed', () => {
    expect(ask('peer')).toBe('terminal');
  });

  it("gives dependencies the app's own version, and not a stranger's", () => {
    expect(ask('version')).toEqual(['1.2.3', '1.2.3']);
  });

  it('finds the files of a pattern as Node or tsc would', () => {
    expect(['de', 'de.js', 'fi', 'fr'].map((name) => ask('word', name))).toEqual(['hallo', 'hallo', 'hei', 'salut']);
    expect(ask('typed', 'one')).toEqual([1, 'hallo']);
    expect(app.run(['word', 'xx']).stderr).toMatch(
      /Cannot find module '.\/words\/xx'.*--package \..*MODULE_NOT_FOUND/s,
    );
  });

  it('warns of require.resolve of its own file, and names the other way when that runs', () => {
    expect(app.stderr).toMatch(/main.js:11: 'words.de.js' is not in the executable/);
    expect(app.run(['resolve']).stderr).toContain('boxpack build ENTRY --package .');
  });

  it("gives source lines through another's formatter of stack traces", () => {
    expect(ask('trace')).toMatch(/^main.js:14:/);
  });
});

it('emits decorator metadata in a project with no compiler', () => {
  const app = built(tempDir(DECORATED_APP), 'main.ts');
  expect([app.stderr, app.run().stdout]).toEqual(['', 'Clock Object String Number | 0 | main.ts:11\n']);
});
