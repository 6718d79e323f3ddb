// What JavaScript's objects and numbers, or a disk's letter case, would change about a config.
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadConfig } from '../../../src/tool/config/config.js';
import { locateConfig } from '../../../src/tool/config/locate.js';
import { tempDir } from '../../support/folders.js';
import { complaint } from './project.js';

const load = (name, text) => loadConfig(join(tempDir({ [name]: text }), name));
const JSON_BOX = '{ "mode": { "**": "644", "64": "755", "32": "700" }, "level": { "**": 9, "64": 0, "32": 1 } }';

it.each([
  ['a.json', `{ "boxes": { "7": ${JSON_BOX} } }`],
  ['a.json', `{ "boxes": { "7": [${JSON_BOX}] } }`],
  ['package.json', `{ "boxpack": { "boxes": { "7": ${JSON_BOX} } } }`],
  ['a.yaml', 'boxes:\n  7:\n    mode: { "**": "644", 64: "755", "32": "700" }\n    level: { "**": 9, 64: 0, 32: 1 }'],
  ['a.yaml', `boxes:\n  a: &shared ${JSON_BOX}\n  7: { <<: *shared }`],
  ['a.toml', `[boxes.7]\nmode = { "**" = "644", 64 = "755", '32' = "700" }\nlevel = { "**" = 9, "64" = 0, 32=1 }`],
  [
    'a.toml',
    `[[boxes.7]] # it's 1 = 2\nbase = """3 = "4" """\nmode."**" = "644"\nmode.64 = "755"\nmode.32 = "700"
[boxes.7.level]\n"**" = 9 # most\n64 = 0\n32 = 1`,
  ],
])('keeps the order of globs that look like numbers (%#, in %s)', (name, text) => {
  const [{ modes, levels }] = load(name, text).boxes.get('7');
  expect([modes.flat(), levels.flat()]).toEqual([
    ['**', 0o644, '64', 0o755, '32', 0o700],
    ['**', 9, '64', 0, '32', 1],
  ]);
});

describe.each([
  ['a.json', (value) => `{ "build": {\n"define": { "V": ${value} } } }`, ['1e3']],
  ['a.yaml', (value) => `build:\n  define: { V: ${value} }`, ['1e3', '0x3e8']],
  ['a.toml', (value) => `[build]\ndefine = { V = ${value} }`, ['1e3', '0x3e8', '1_000']],
])('a definition in %s', (name, configWith, thousands) => {
  const defined = (value) => load(name, configWith(value)).flags.build.define;

  it('is refused where a number would drop a digit, with a spelling that keeps it', () => {
    const message = complaint(name, configWith('1.10'));
    expect(message).toContain(":2: 'build.define.V' is 1.10, which as a number is 1.1.");
    expect(defined(/Write (\S+)/.exec(message)[1])).toEqual(['V="1.10"']);
    expect(complaint(name, configWith('2.0'))).toContain('is 2.0, which as a number is 2.');
  });

  it('may be any other number', () => {
    for (const value of ['0', '10', '1.5', '0.05', '-3']) expect(defined(value)).toEqual([`V=${value}`]);
    for (const value of thousands) expect(defined(value)).toEqual(['V=1000']);
  });
});

it.each([
  ['define: { V: 007 }', 'is 007, which as a number is 7.'],
  ['define: { V: 12345678901234567890 }', 'which as a number is 12345678901234567000.'],
  ['define: { V: 12e4567 }', 'which as a number is Infinity.'],
  ['node: 22.0', `'build.node' is 22.0, which as a number is 22. Write "22.0"`],
])('refuses %s', (setting, message) => {
  expect(complaint('a.yaml', `build:\n  ${setting}`)).toContain(message);
});

it.each(['2024-05-01', '2024-05-01T12:00:00Z', '2024-05-01 12:00:00', '12:30:00'])(
  'takes the TOML date %s for the text that it is',
  (date) => {
    const { boxes } = load('a.toml', `[boxes.a]\nreplace = { files = "*", find = "x", with = ${date} }`);
    expect(boxes.get('a')[0].replace[0].text()).toBe(date);
  },
);

describe('the name of the file', () => {
  it.each(['Boxpack.config.json', 'boxpack.config.JSON', 'BOXPACK.CONFIG.YML'])('may be %s', (name) => {
    const dir = tempDir({ 'package.json': '{}', [name]: '{ "exclude": "*.map" }', 'src/': '' });
    expect(locateConfig(join(dir, 'src'))).toBe(join(dir, name));
    expect(loadConfig(join(dir, name)).filter.exclude).toEqual(['*.map']);
  });

  it.each(['js', 'mjs', 'cjs', 'TS', 'json5', 'json.txt'])('is refused with the ending .%s', (ending) => {
    const dir = tempDir({ [`boxpack.config.${ending}`]: '', 'other.json': '{}' });
    expect(() => locateConfig(dir)).toThrow(`boxpack.config.${ending}' is not in a format that boxpack reads`);
    expect(locateConfig(dir, join(dir, 'other.json'))).toBe(join(dir, 'other.json'));
  });

  it('is not that of a backup or a sample', () => {
    const names = ['json.bak', 'json~', 'example.json', 'bak'].map((ending) => [`boxpack.config.${ending}`, '{}']);
    expect(locateConfig(tempDir(Object.fromEntries(names)))).toBeUndefined();
  });
});
