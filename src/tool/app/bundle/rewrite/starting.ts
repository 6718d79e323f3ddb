// The files that code starts as workers or children. Each gets a bundle of its own.
import { isAbsolute, resolve } from 'node:path';
import type { CallExpression, NewExpression, Node } from '@babel/types';
import { isNodeScript } from '../../../../runtime/loader/as-node/node-arguments.js';
import { lineOf, textOf } from '../../../scan/parse.js';
import { resolveSource } from '../../../scan/resolve-source.js';
import { keyName, type Scope } from '../../../scan/scopes.js';
import { importedName, pathOf } from '../../../scan/values.js';
import type { Editor } from './editor.js';

type Call = CallExpression | NewExpression;

/** Whether the node names a source file, which is then bundled and named as the executable knows it. */
function start(editor: Editor, node: Node | null | undefined, scope: Scope, mayBeRelative: boolean): boolean {
  const path = pathOf(editor.evaluate(node, scope));
  const file = path !== undefined && (mayBeRelative || isAbsolute(path)) ? resolveSource(resolve(path)) : undefined;
  if (!node || file === undefined || !(mayBeRelative || isNodeScript(file))) return false;
  editor.result.started.push(file);
  editor.settle(node);
  editor.replace(node, `__boxpack.meta(${editor.placeOf(file)}).filename`);
  return true;
}

function startFirst(editor: Editor, node: Call, scope: Scope): void {
  const [argument, options] = node.arguments;
  if (!argument || /\beval\b/.test(textOf(editor.module, options))) return;
  const isItself = textOf(editor.module, argument) === 'process.argv[1]';
  if (!isItself && !start(editor, argument, scope, true)) editor.result.computed.push(lineOf(node));
}

/** The values that make up a list of arguments or a shell line. */
function wordsOf(node: Node | null | undefined): Node[] {
  if (node?.type === 'ArrayExpression') return node.elements.filter((element) => element !== null);
  if (node?.type === 'TemplateLiteral') return node.expressions.flatMap(wordsOf);
  if (
    node?.type === 'CallExpression' &&
    node.callee.type === 'MemberExpression' &&
    keyName(node.callee.property) === 'stringify'
  ) {
    return wordsOf(node.arguments[0]);
  }
  return node?.type === 'BinaryExpression' ? [node.left, node.right].flatMap(wordsOf) : node ? [node] : [];
}

/** Of the files that this executable is given as Node, the first is the script. */
function startUnderSelf(editor: Editor, { arguments: [program, args] }: Call, scope: Scope): void {
  const isSelf = (word: Node): boolean =>
    /^(?:\.process|process)\.(?:execPath|argv0|argv\.0)$/.test(importedName(editor.evaluate(word, scope)) ?? '') ||
    textOf(editor.module, word) === 'process.argv[0]';
  const words = [...wordsOf(program), ...(args?.type === 'ArrayExpression' ? wordsOf(args) : [])];
  if (words.some(isSelf)) words.slice(words.findIndex(isSelf) + 1).some((word) => start(editor, word, scope, false));
}

function startCluster(editor: Editor, { arguments: [settings] }: Call, scope: Scope): void {
  for (const property of settings?.type === 'ObjectExpression' ? settings.properties : []) {
    if (property.type !== 'ObjectProperty' || property.shorthand || keyName(property.key) !== 'exec') continue;
    if (!start(editor, property.value, scope, true)) editor.result.computed.push(lineOf(property));
  }
}

/** How to rewrite a call of one of Node's functions, if that starts something. */
export function starterFor(name: string): ((editor: Editor, node: Call, scope: Scope) => void) | undefined {
  if (name === 'worker_threads.Worker' || name === 'child_process.fork') return startFirst;
  if (/^child_process\.(?:spawn|exec|execFile)(?:Sync)?$/.test(name)) return startUnderSelf;
  return /^cluster\.setup(?:Primary|Master)$/.test(name) ? startCluster : undefined;
}
