import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import schema from '../../../src/tool/config/schema.json' with { type: 'json' };
import { ROOT } from '../../support/programs.js';
import { complaint } from './project.js';

const box = (settings) => ({ boxes: { a: settings } });
const swap = (text) => box({ replace: [{ files: '*', find: 'x', with: text }] });

it.each([
  [{ exlcude: [] }, "Did you mean 'exclude'?"],
  [{ Build: {} }, "Did you mean 'build'?"],
  [{ build: { targets: [] } }, "Did you mean 'target'?"],
  [{ build: { output: 'a' } }, "Did you mean 'out'?"],
  [box({ dir: 'a' }), "Did you mean 'from'?"],
  [box({ constructor: 1 }), "'boxes.a.constructor' is not a known key"],
  [{ out: 'a' }, "It belongs under 'append' or 'build' or 'embed'"],
  [{ build: { level: 1 } }, 'It belongs at the top level'],
  [{ format: 'tgz' }, "It must be one of zip, tar.gz. Did you mean 'tar.gz'?"],
  [box({ targets: ['windows'] }), "Did you mean 'win'?"],
  [[], 'the config is an empty list'],
  [{ boxes: ['a'] }, "'boxes' is a list. It must be an object"],
  [{ level: 10 }, 'a whole number from 0 to 9'],
  [{ level: -1 }, 'a whole number from 0 to 9'],
  [{ exclude: ['!a'] }, "'exclude[0]' is the text '!a'"],
  [{ build: { node: 20.1 } }, 'a version in quotes'],
  [{ build: { minify: 'yes' } }, 'true or false'],
  [box({ mode: 644 }), 'three octal digits in quotes'],
  [box({ mode: '4755' }), 'three octal digits in quotes'],
  [box({ level: { '': 1 } }), 'It must be a glob'],
  [box({ from: [] }), 'a list of at least one'],
  [box({ mtime: '01/02/2024' }), 'a time such as'],
  [box({ mtime: '2023-02-30' }), 'is not a time that exists'],
  [box({ mtime: Date.UTC(2024, 0) }), 'whole seconds'],
  [box({ prefix: '../up' }), 'is not a folder that a box can hold'],
  [box({ replace: { files: '*', with: 'y' } }), "lacks 'find'"],
  [box({ replace: { files: '*', find: '', with: 'y' } }), 'text that is not empty'],
  [swap(1.1), "'boxes.a.replace[0].with' is 1.1. It must be text in quotes"],
  [swap({}), 'either package or env'],
  [swap({ env: 'A', package: 'b' }), 'either package or env'],
  [box({ pack: false, prefix: 'x' }), "'boxes.a.prefix' cannot apply with pack: false"],
  [box([{ from: 'x' }, { from: 'y' }]), "'boxes.a[1]' is never used"],
  [{ boxes: { a: null, './a/': null } }, "names the box 'a' again"],
  [{ boxes: { '/srv/a': null } }, 'is not a box name'],
  [{ '\u001b[2J': 1 }, "'\\u001b[2J' is not a known key"],
])('refuses %j', (config, message) => {
  expect(complaint('a.json', JSON.stringify(config))).toContain(message);
});

it('has a schema with no keyword that the validator would pass over', () => {
  const source = readFileSync(join(ROOT, 'src/tool/config/validate.ts'), 'utf8');
  const known = /interface Schema \{([^}]*)\}/.exec(source)[1].match(/[$\w]+(?=\?:)/g);
  const used = new Set();
  (function visit(node) {
    for (const keyword of Object.keys(node)) used.add(keyword);
    const { properties = {}, definitions = {}, anyOf = [], items, additionalProperties, propertyNames } = node;
    const inner = [...Object.values(properties), ...Object.values(definitions), ...anyOf];
    [...inner, items, additionalProperties, propertyNames].filter(Boolean).forEach(visit);
  })(schema);
  expect([...used].sort()).toEqual([...known, '$schema', 'description'].sort());
});

it('ships that schema as boxpack/schema.json', () => {
  expect(createRequire(join(ROOT, 'package.json'))('boxpack/schema.json')).toEqual(schema);
});

it('accepts every example in the manual', () => {
  const page = readFileSync(join(ROOT, 'docs/config.md'), 'utf8');
  const examples = [...page.matchAll(/^```(jsonc?|yaml|toml)\r?\n([\s\S]*?)^```/gm)];
  expect(examples.length).toBeGreaterThan(3);
  for (const [, ending, text] of examples) expect(complaint(`a.${ending}`, text), text).toBe('accepted');
});
