import { join, sep } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { loadConfig } from '../../../src/tool/config/config.js';
import { parseJson } from '../../../src/tool/config/json.js';
import { locateConfig } from '../../../src/tool/config/locate.js';
import { tempDir } from '../../support/folders.js';
import { complaint } from './project.js';

const JSON_TEXT = `{
  "level": 9,
  "build": { "entry": "src/main.ts", "out": "out/café", "node": 24, "define": { "DEBUG": false } },
  "boxes": { "site": { "mode": "600", "mtime": "2024-05-01T12:00:00" } }
}`;
const FILES = {
  'boxpack.config.json': JSON_TEXT,
  'package.json': `{ "name": "app", "boxpack": ${JSON_TEXT} }`,
  'boxpack.config.yaml': `level: 9
build:
  entry: src/main.ts
  out: out/café
  node: 24
  define: { DEBUG: false }
boxes:
  site: { mode: '600', mtime: 2024-05-01T12:00:00 }
`,
  'boxpack.config.toml': `level = 9
[build]
entry = "src/main.ts"
out = "out/café"
node = 24
define = { DEBUG = false }
[boxes.site]
mode = "600"
mtime = 2024-05-01T12:00:00
`,
};
const SAVED = {
  'as they are': (text) => text,
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'in UTF-16LE': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'in UTF-16BE with no mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'with backslashes in paths': (text) => text.replace(/(")?src\/main/, (_, q) => (q ? '"src\\\\main' : 'src\\main')),
};

function expectSample(name, content) {
  const dir = tempDir({ [name]: content });
  const { flags, boxes } = loadConfig(join(dir, name));
  const [entry, out] = [join(dir, 'src', 'main.ts'), join(dir, 'out', 'café')];
  expect(flags.build).toEqual({ level: 9, entry, out, node: '24', define: ['DEBUG=false'] });
  expect(boxes.get('site')).toMatchObject([{ modes: [['**', 0o600]], mtimeMs: Date.UTC(2024, 4, 1, 12) }]);
}

describe.each(Object.keys(FILES))('%s', (name) => {
  it.each(Object.keys(SAVED))('gives the same settings saved %s', (how) => expectSample(name, SAVED[how](FILES[name])));

  it('asks for UTF-8 when it is in a legacy code page', () => {
    expect(complaint(name, Buffer.from(FILES[name], 'latin1'))).toMatch(
      /^:[34]: 'build.out' .* Save the file as UTF-8/,
    );
  });

  it('is found from a folder below it', () => {
    const dir = tempDir({ 'package.json': '{}', [name]: FILES[name], 'src/deep/': '' });
    expect(locateConfig(join(dir, 'src', 'deep'))).toBe(join(dir, name));
  });
});

describe('finding the config', () => {
  it('does not take a dependency on boxpack for one, or look above the package', () => {
    const manifest = '{"dependencies":{"boxpack":"1"},"peerDependenciesMeta":{"boxpack":{}}}';
    const dir = tempDir({ 'boxpack.config.json': '{}', 'inner/package.json': manifest });
    expect(locateConfig(join(dir, 'inner'))).toBeUndefined();
  });

  it('refuses to choose between two', () => {
    const dir = tempDir({ 'package.json': '{"boxpack":{}}', 'boxpack.config.yml': 'level: 1' });
    expect(() => locateConfig(dir)).toThrow(/boxpack.config.yml' and .*package.json' each hold/);
  });
});

describe('JSON', () => {
  it('may have comments and trailing commas', () => {
    const text = JSON_TEXT.replace('9,', '9, // "level": 1\n/* a\n b */').replace('false }', 'false, },');
    expectSample('boxpack.config.json', text);
  });

  it('is read as JSON.parse reads it', () => {
    const isSame = (value, indent) => {
      const text = JSON.stringify(value, undefined, indent);
      expect(parseJson('a.json', text).value).toEqual(JSON.parse(text));
    };
    fc.assert(fc.property(fc.jsonValue({ stringUnit: 'binary', maxDepth: 5 }), fc.nat(2), isSame), { seed: 8 });
  });
});

describe('a fault in the file', () => {
  it.each([
    ['a.json', '{\n"level": 1\n"key": "k"}', `:3: Expected ',' or '}', and found '"key"'`],
    ['a.json', '{\n"level": 1,\n\n', ':2: Expected a key in double quotes, and found the end of the file'],
    ['a.json', "{\n'level': 1}", 'JSON takes only straight double quotes'],
    ['a.json', '{\n"key": "keys\\app.key"}', ":2: The string 'keys\\app.key' is not valid JSON. Write a backslash as"],
    ['a.json', '{\n"key": "keys\\release.key"}', 'in which a backslash began an escape'],
    ['a.json', '{\n"src": "lib\\"\n}', ':2: A string is not closed'],
    ['a.json', '{"level": 1,\n"level": 2}', ":2: The key 'level' is there twice"],
    ['a.json', '{}\n/* open', ':2: A comment is not closed'],
    ['a.json', '['.repeat(50_000), 'nested too deeply'],
    ['a.json', ' \n', 'The file is empty'],
    ['a.yaml', 'build:\n\tout: a\n', ':2: This is not valid YAML: Tabs'],
    ['a.yaml', 'level: 1\nexclude:\n  - *.map\n', ':3: YAML takes *.map for an alias'],
    ['a.yaml', 'level: 1\nexclude: !*.map\n', ':2: This is not valid YAML'],
    ['a.toml', 'level = 1\nkey = "keys\\app.key"\n', 'escape sequence. In double quotes, write a backslash as'],
    ['a.toml', 'level = 1\n[build\n', ':2: This is not valid TOML'],
    ['a.toml', 'level =\u00a01\n', 'no-break space'],
    ['a.js', 'export default {}', 'must end in .json, .yaml or .toml'],
    ['package.json', '{}', "There is no 'boxpack' key"],
  ])('is named, with its line (%#, in %s)', (name, text, message) => {
    expect(complaint(name, text)).toContain(message);
  });

  it.each([
    ['a.json', '{"boxes": {\n"a": {"prefix": "x"},\n"b": {\n"prefx": "x"}}}'],
    ['package.json', '{"boxpack": {"boxes": {\n"a": {},\n"b": {\n"prefx": "x"}}}}'],
    ['a.yaml', 'boxes:\n  a: x\n  b:\n    prefx: x\n'],
    ['a.toml', '[boxes.a]\n[boxes.b]\n# prefx = 1\nprefx = "x"\n'],
  ])('in a key of %s gets its line and the nearest key', (name, text) => {
    expect(complaint(name, text)).toContain(":4: 'boxes.b.prefx' is not a known key. Did you mean 'prefix'?");
  });

  it('in a later table of a TOML list gets the line of that table', () => {
    const table = (level) => `[[boxes.a]]\ntargets = "win"\nlevel = ${level}\n`;
    expect(complaint('a.toml', table(1) + table(2) + table(33))).toContain(":9: 'boxes.a[2].level' is 33");
  });
});

it('takes build.node for a file only where it is one', () => {
  const nodeOf = (node) => {
    const dir = tempDir({ 'a.json': JSON.stringify({ build: { node } }), 'node.exe': '', '22/': '' });
    return loadConfig(join(dir, 'a.json')).flags.build.node.replace(dir + sep, 'DIR:');
  };
  expect([22, '20.10.0', 'node.exe', './missing'].map(nodeOf)).toEqual([
    '22',
    '20.10.0',
    'DIR:node.exe',
    'DIR:missing',
  ]);
});
