// The modules that a source file names. A quick search finds them all, and some that are only text; where it matters,
// the parser says which are real.
import type { Node } from '@babel/types';
import { codeOf } from '../../runtime/system/errors.js';
import type { Modules } from './modules.js';

/** `'eager'` is loaded with the file, and `'lazy'` only in a function, a `try` or a condition. */
export type Use = 'eager' | 'lazy' | 'none';

const NAMED =
  /(?:from|import|require|\.resolve|\.url\))\s*(?:\(\s*(?:\/\*[^*]*\*\/\s*)?)?(["'`])([^"'`\n]{1,200}?)(?:\1|\/\$\{)/g;
/** As view engines and log transports are loaded. */
const BY_NAME = /(?:["']view engine["']\s*,|\btarget["']?\s*:)\s*["']([\w@./-]+)["']/g;
const IN_NODE_MODULES = /node_modules["'`\s,/]+((?:@[\w.-]+\/)?\w[\w.-]*)/g;
const LARGEST_PARSED = 1 << 19;

/** Types in documentation comments name many packages, and each would cost a parse. */
function isInCommentLine(text: string, at: number): boolean {
  return /\n[ \t]*(?:\/\/|\/\*|\* (?!as ))(?:(?!\*\/).)*$/.test(text.slice(Math.max(0, at - 160), at));
}

export function namedModules(text: string): Set<string> {
  const matches = [...text.matchAll(NAMED)].filter(({ index }) => !isInCommentLine(text, index));
  return new Set(matches.map((match) => match[2] as string));
}

/** The packages that code has something else load by their names, each with where in the text. */
export function loadedByName(text: string): [name: string, at: number][] {
  return Array.from(text.matchAll(BY_NAME), (match) => [match[1] as string, match.index]);
}

/** The packages whose files code reads by a path through node_modules. */
export function readFromNodeModules(text: string): string[] {
  return Array.from(text.matchAll(IN_NODE_MODULES), (match) => match[1] as string);
}

function textOf(node: Node | null | undefined): string | undefined {
  if (node?.type === 'TemplateLiteral') return node.quasis[0]?.value.raw.replace(/\/$/, '');
  return node?.type === 'StringLiteral' ? node.value : undefined;
}

function staticSource(node: Node): string | undefined {
  if ('importKind' in node && node.importKind === 'type') return undefined;
  if ('exportKind' in node && node.exportKind === 'type') return undefined;
  if (node.type === 'TSImportEqualsDeclaration' && 'expression' in node.moduleReference) {
    return textOf(node.moduleReference.expression);
  }
  return 'source' in node ? textOf(node.source) : undefined;
}

/** How a file uses a specifier that the quick search found in it. What cannot be parsed may use it. */
export function useOf(specifier: string, file: string, text: string, modules: Modules): Use {
  if (text.length > LARGEST_PARSED) return 'lazy';
  try {
    const { program, visits, top } = modules.parse(file, text);
    if (program.body.some((node) => staticSource(node) === specifier)) return 'eager';
    const loads = visits.filter(({ node }) => {
      if (node.type === 'ImportExpression') return textOf(node.source) === specifier;
      if (node.type !== 'CallExpression' || textOf(node.arguments[0]) !== specifier) return false;
      return /require|import/i.test(text.slice(node.callee.start ?? 0, node.callee.end ?? 0));
    });
    if (loads.length === 0) return 'none';
    return loads.some(({ scope }) => scope === top) ? 'eager' : 'lazy';
  } catch (error) {
    if (codeOf(error) === 'ERR_SOURCE_SYNTAX') return 'lazy';
    throw error;
  }
}
