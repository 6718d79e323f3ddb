// JSON with comments and trailing commas. jsonc-parser is not used, as its entry does not survive bundling.

import { quote } from '../../runtime/system/errors.js';
import { lineAt } from '../../runtime/system/text.js';
import { type ConfigDocument, configError, type KeyPath } from './document.js';

const BLANKS = /(?:\s+|\/\/.*|\/\*[\s\S]*?\*\/)*/y;
const TOKEN = /"(?:[^"\\\n]|\\.)*"|[\w.+-]+|[\s\S]?/uy;
const SCALAR = /^(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)$/;
const MAX_DEPTH = 100;

type Parsed = Pick<ConfigDocument, 'value' | 'spelling'>;

function objectOf(members: [string, Parsed][]): Parsed {
  return {
    value: Object.fromEntries(members.map(([key, { value }]) => [key, value])),
    spelling: new Map(members.map(([key, { spelling }]) => [key, spelling])),
  };
}

function listOf(elements: Parsed[]): Parsed {
  return { value: elements.map(({ value }) => value), spelling: elements.map(({ spelling }) => spelling) };
}

export function parseJson(file: string, text: string): ConfigDocument {
  const offsets = new Map<string, number>();
  let token = '';
  let start = 0;

  function match(pattern: RegExp, at: number): string {
    pattern.lastIndex = at;
    return pattern.exec(text)?.[0] ?? '';
  }

  function advance(): void {
    start += token.length;
    start += match(BLANKS, start).length;
    token = match(TOKEN, start);
  }

  function fail(message: string): never {
    throw configError(file, lineAt(text, Math.min(start, text.trimEnd().length)), message);
  }

  function expected(what: string): never {
    if (token === '"') fail('A string is not closed on its line. Close it, and write a backslash as \\\\ or /.');
    if (text.startsWith('/*', start)) fail('A comment is not closed. End it with */.');
    const hint = /^['\u2018-\u201e]/.test(token) ? ' JSON takes only straight double quotes.' : '';
    fail(`Expected ${what}, and found ${token === '' ? 'the end of the file' : quote(token)}.${hint}`);
  }

  function string(what: string): string {
    if (token.length < 2 || token[0] !== '"') expected(what);
    try {
      return JSON.parse(token) as string;
    } catch {
      const mend = token.includes('\t') ? 'Write a tab as \\t.' : 'Write a backslash as \\\\, or use / in a path.';
      fail(`The string ${quote(token.slice(1, -1))} is not valid JSON. ${mend}`);
    }
  }

  function items<T>(close: string, item: (index: number) => T): T[] {
    const found: T[] = [];
    for (advance(); token !== close; ) {
      found.push(item(found.length));
      if (token === ',') advance();
      else if (token !== close) expected(`',' or '${close}'`);
    }
    return found;
  }

  function member(path: KeyPath): [string, Parsed] {
    const key = string('a key in double quotes');
    const id = JSON.stringify([...path, key]);
    if (offsets.has(id)) fail(`The key ${quote(key)} is there twice. Keep one.`);
    offsets.set(id, start);
    advance();
    if (token !== ':') expected("':'");
    advance();
    return [key, value([...path, key])];
  }

  function element(path: KeyPath): Parsed {
    offsets.set(JSON.stringify(path), start);
    return value(path);
  }

  function value(path: KeyPath): Parsed {
    if (path.length > MAX_DEPTH) fail('Lists and objects are nested too deeply.');
    let result: Parsed;
    if (token === '{') result = objectOf(items('}', () => member(path)));
    else if (token === '[') result = listOf(items(']', (index) => element([...path, index])));
    else result = { value: SCALAR.test(token) ? JSON.parse(token) : string('a value'), spelling: token };
    advance();
    return result;
  }

  advance();
  const root = element([]);
  if (token !== '') expected('the end of the file');
  return { file, ...root, lineOf: (path) => lineAt(text, offsets.get(JSON.stringify(path)) ?? 0) };
}
