// The text of the generated files. A user's names appear only in string literals, and never in a comment.
import { join } from 'node:path';
import { boxError } from '../../runtime/system/errors.js';
import { dataLiteral, encodeParts } from './data.js';
import type { Identifiers } from './identifiers.js';
import { type Role, stamped } from './stamp.js';
import { STANDALONE_TYPES, standaloneReader } from './standalone.js';
import { partName, type Target } from './target.js';

export interface ModuleBox extends Identifiers {
  name: string;
  digest: string;
  paths: string[];
  payload: Buffer;
}

export interface Layout {
  standalone: boolean;
  split: boolean;
}

export interface GeneratedFile {
  path: string;
  role: Role;
  text: string;
}

/** In base64 this stays well under the longest string, which a module's source has to be. */
const LARGEST_MODULE_DATA = 2 ** 28;
const NODE_TYPES = '/// <reference types="node" />\n';

/** ASCII only, and without `<`, so that it is the same text in any encoding and inside a script element. */
function stringLiteral(text: string): string {
  const escaped = text.replace(/[^ -~]|['\\<]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return `'${escaped}'`;
}

/** No export's name has a `$`, and no global's begins with one, so a box hides nothing that the module needs. */
const localOf = ({ exportName }: ModuleBox): string => `$${exportName}`;

function file(path: string, role: Role, sections: string[]): GeneratedFile {
  return { path, role, text: stamped(role, `/* eslint-disable */\n${sections.filter(Boolean).join('\n')}`) };
}

function prologue({ syntax }: Target): string {
  return { ts: '', esm: '// @ts-nocheck\n', cjs: "// @ts-nocheck\n'use strict';\n" }[syntax];
}

function importLine({ syntax }: Target, name: string, local: string, from: string): string {
  const source = stringLiteral(from);
  if (syntax === 'cjs') return `const ${local} = require(${source}).${name};\n`;
  return `import { ${name === local ? name : `${name} as ${local}`} } from ${source};\n`;
}

function exportLine(syntax: Target['syntax'], name: string, local: string): string {
  if (syntax === 'cjs') return `exports.${name} = ${local};\n`;
  return `export { ${name === local ? name : `${local} as ${name}`} };\n`;
}

function dataFunction({ syntax }: Target, lines: string[]): string {
  return `()${syntax === 'ts' ? ': string[]' : ''} => ${dataLiteral(lines)}`;
}

function pathType({ typeName, paths }: ModuleBox): string {
  return `export type ${typeName} =${paths.map((path) => `\n  | ${stringLiteral(path)}`).join('') || ' never'};\n`;
}

function boxType(standalone: boolean): string {
  return standalone ? STANDALONE_TYPES : "import type { Box } from 'boxpack';\n";
}

function typesFile(path: string, boxes: ModuleBox[], { standalone }: Layout): GeneratedFile {
  const declarations = boxes.map((box) => {
    const local = localOf(box);
    return `${pathType(box)}declare const ${local}: Box<${box.typeName}>;\n${exportLine('ts', box.exportName, local)}`;
  });
  return file(path, 'types', [standalone ? NODE_TYPES : '', boxType(standalone), ...declarations]);
}

/** The parts first and the module last, which is the order to write them in. */
export function renderFiles(target: Target, boxes: ModuleBox[], layout: Layout): GeneratedFile[] {
  const { standalone, split } = layout;
  const { syntax } = target;
  const isTyped = syntax === 'ts';
  const files: GeneratedFile[] = [];
  let imports = standalone ? '' : importLine(target, 'embeddedBox', 'embeddedBox', 'boxpack');
  if (!split && boxes.reduce((sum, box) => sum + box.payload.length, 0) > LARGEST_MODULE_DATA) {
    throw boxError('ERR_PAYLOAD_LIMIT', 'The boxes take more than 256 MiB, too much for one module. Use --split.');
  }

  function dataInParts(box: ModuleBox): string {
    const spreads = encodeParts(box.payload).map((lines, index) => {
      const name = partName(target, box.slug, index + 1);
      const local = `${localOf(box)}$${index + 1}`;
      const body = `const data = ${dataFunction(target, lines)};\n${exportLine(syntax, 'data', 'data')}`;
      files.push(file(join(target.dir, name), 'part', [prologue(target), body]));
      imports += importLine(target, 'data', local, `./${name.replace(/ts$/, 'js')}`);
      return `...${local}()`;
    });
    return `() => [${spreads.join(', ')}]`;
  }

  const definitions = boxes.map((box) => {
    const data = split ? dataInParts(box) : dataFunction(target, encodeParts(box.payload).flat());
    const name = stringLiteral(box.name);
    const call = standalone ? `openBox(${name}, ${data})` : `embeddedBox(${name}, '${box.digest}', ${data})`;
    const definition = `const ${localOf(box)}${isTyped ? `: Box<${box.typeName}>` : ''} = ${call};\n`;
    return (isTyped ? pathType(box) : '') + definition + exportLine(syntax, box.exportName, localOf(box));
  });
  if (target.typesPath) files.push(typesFile(target.typesPath, boxes, layout));
  const head = [isTyped && standalone ? NODE_TYPES : prologue(target), imports, isTyped ? boxType(standalone) : ''];
  return [
    ...files,
    file(target.path, 'module', [...head, standalone ? standaloneReader(isTyped) : '', ...definitions]),
  ];
}
