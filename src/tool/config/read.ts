// From a file, as an editor or a shell saved it, to a document.
import { readFileSync } from 'node:fs';
import { basename, extname } from 'node:path';
import { parse as parseTomlText, TomlError } from 'smol-toml';
import { type Document, isMap, isNode, isScalar, isSeq, parseDocument, visit } from 'yaml';
import { type BoxError, codeOf, messageOf, printable } from '../../runtime/system/errors.js';
import { decodeText, lineAt } from '../../runtime/system/text.js';
import { type ConfigDocument, configError, type KeyPath, spellingAt, valueAt } from './document.js';
import { parseJson } from './json.js';
import { tomlSpelling } from './toml-spelling.js';

const BACKSLASH_HINT = ' In double quotes, write a backslash as \\\\, or use / in a path.';
const SPACE_HINT = ' The line holds a no-break space. Type a plain one in its place.';

function syntaxError(file: string, text: string, line: number | undefined, cause: string): BoxError {
  const hasOddSpace = line !== undefined && text.split('\n')[line - 1]?.includes('\u00a0');
  const hint = /escape/i.test(cause) ? BACKSLASH_HINT : hasOddSpace ? SPACE_HINT : '';
  return configError(file, line, `This is not valid ${printable(cause.replace(/\.$/, ''))}.${hint}`);
}

/** Changes the document, so it comes after all else that reads values. */
function yamlSpelling(document: Document): unknown {
  visit(document, {
    Scalar(_, node) {
      if (typeof node.value === 'number') node.value = node.source;
    },
  });
  return document.toJS({ mapAsMap: true });
}

function parseYaml(file: string, text: string): ConfigDocument {
  const document = parseDocument(text, { prettyErrors: false, merge: true, stringKeys: true, logLevel: 'error' });
  // An unknown tag is only a warning, but `!*.map` would lose its text to it.
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) throw syntaxError(file, text, lineAt(text, fault.pos[0]), `YAML: ${fault.message}`);

  function lineOf(path: KeyPath): number {
    let node: unknown = document.contents;
    let offset = 0;
    for (const key of path) {
      const pair = isMap(node) ? node.items.find((each) => isScalar(each.key) && each.key.value === key) : undefined;
      node = isSeq(node) ? node.get(key, true) : pair?.value;
      const marker = pair?.key ?? node;
      if (isNode(marker)) offset = marker.range?.[0] ?? offset;
    }
    return lineAt(text, offset);
  }

  try {
    return { file, value: document.toJS() ?? {}, spelling: yamlSpelling(document), lineOf };
  } catch (error) {
    // YAML takes a bare *.map for an alias.
    const alias = /Unresolved alias.*: (.*)/.exec(messageOf(error))?.[1];
    if (alias === undefined) throw syntaxError(file, text, undefined, `YAML: ${messageOf(error)}`);
    const line = lineAt(text, text.indexOf(`*${alias}`));
    throw configError(file, line, `YAML takes *${printable(alias)} for an alias. Put a glob in quotes.`);
  }
}

/** The parser keeps no positions, so each key is searched for after the one above it. */
function tomlLine(text: string, path: KeyPath): number | undefined {
  const plain = text.replace(/^[ \t]*#.*/gm, '');
  let offset = 0;
  let pattern: RegExp | undefined;
  for (const key of path) {
    if (typeof key === 'number') {
      if (!pattern || !/^[^\n=]*\]\]/.test(plain.slice(offset))) continue;
      for (let left = key; left > 0; left--) offset = pattern.exec(plain)?.index ?? offset;
      continue;
    }
    const literal = key.replace(/[^\w\s]/g, '\\$&');
    pattern = new RegExp(
      `(?<=^|[\\s.,{[])(?:${literal}|(["'])${literal}\\1)(?=[ \\t]*[=.]|[ \\t]*\\]+[ \\t]*(?:#|$))`,
      'gm',
    );
    pattern.lastIndex = offset;
    const found = pattern.exec(plain);
    if (!found) return undefined;
    offset = found.index;
  }
  return lineAt(plain, offset);
}

/** TOML's dates become the text that the other syntaxes hold: as it is written, or for an mtime in the standard form. */
function withoutDates(value: unknown, spelling: unknown, key?: string): unknown {
  if (value instanceof Date) return key !== 'mtime' && typeof spelling === 'string' ? spelling : value.toJSON();
  if (Array.isArray(value)) return value.map((item, index) => withoutDates(item, valueAt(spelling, [index])));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, inner]) => [name, withoutDates(inner, valueAt(spelling, [name]), name)]),
  );
}

function parseToml(file: string, text: string): ConfigDocument {
  try {
    const [parsed, spelling] = [parseTomlText(text), tomlSpelling(text)];
    return { file, value: withoutDates(parsed, spelling), spelling, lineOf: (path) => tomlLine(text, path) };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const cause = error.message.replace(/^Invalid TOML document: |\n[\s\S]*/g, '');
    throw syntaxError(file, text, error.line, `TOML: ${cause}`);
  }
}

const PARSERS = new Map([
  ['.json', parseJson],
  ['.jsonc', parseJson],
  ['.yaml', parseYaml],
  ['.yml', parseYaml],
  ['.toml', parseToml],
]);

function readText(file: string): string {
  try {
    return decodeText(readFileSync(file)).replace(/\r\n?/g, '\n');
  } catch (error) {
    const what = codeOf(error) === 'ENOENT' ? 'does not exist' : `cannot be read (${codeOf(error)})`;
    throw configError(file, undefined, `The file ${what}. Check the path.`);
  }
}

export function readDocument(file: string): ConfigDocument {
  const parse = PARSERS.get(extname(file).toLowerCase());
  if (!parse) throw configError(file, undefined, 'The name of a config file must end in .json, .yaml or .toml.');
  const text = readText(file);
  // This is what a failed export leaves, and to go on would pack every box unshaped.
  if (text.trim() === '') throw configError(file, undefined, 'The file is empty. Put settings in it, or remove it.');
  const nul = text.indexOf('\0');
  if (nul >= 0) throw configError(file, lineAt(text, nul), 'This is not UTF-8 or UTF-16 text. Save it as UTF-8.');
  return parse(file, text);
}

/** The settings in a file: all that it holds, or the `boxpack` key of a package.json. */
export function readSettings(file: string): ConfigDocument {
  const document = readDocument(file);
  if (basename(file) !== 'package.json') return document;
  const value = (document.value as { boxpack?: unknown } | null)?.boxpack;
  if (value === undefined)
    throw configError(file, undefined, "There is no 'boxpack' key. Add one, or name another file.");
  return {
    file,
    value,
    spelling: spellingAt(document, ['boxpack']),
    lineOf: (path) => document.lineOf(['boxpack', ...path]),
  };
}
