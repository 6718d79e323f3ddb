// Paths that a file works out from its own location. They lead somewhere from source, and nowhere in an executable.
import { existsSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import type { CallExpression, NewExpression, Node } from '@babel/types';
import type { Evaluate } from '../../scan/evaluate.js';
import type { Scope } from '../../scan/scopes.js';
import { importedName, pathOf } from '../../scan/values.js';

/** As much of the start of a concatenation as is known. */
function knownStart(node: Node | undefined, scope: Scope, evaluate: Evaluate): string | undefined {
  const whole = evaluate(node, scope);
  if (typeof whole === 'string') return whole;
  if (node?.type === 'BinaryExpression') return knownStart(node.left, scope, evaluate);
  if (node?.type !== 'TemplateLiteral') return undefined;
  const unknown = node.expressions.findIndex((each) => typeof evaluate(each, scope) !== 'string');
  const parts = node.quasis.slice(0, unknown + 1);
  return parts
    .map(({ value }, at) => `${value.cooked}${at < unknown ? evaluate(node.expressions[at], scope) : ''}`)
    .join('');
}

/** The file or folder on disk that a call makes a path to, or is given one to, if any. `text` is its source up to the end of the first argument. */
export function ownPathIn(
  node: CallExpression | NewExpression,
  scope: Scope,
  evaluate: Evaluate,
  text: string,
): string | undefined {
  const name = importedName(evaluate(node.callee, scope));
  const [first] = node.arguments;
  let path: string | undefined;
  if (name === '.URL') path = pathOf(evaluate(node, scope));
  else if (first?.type === 'BinaryExpression' || first?.type === 'TemplateLiteral') {
    if (/__dirname|import\.meta/.test(text)) path = knownStart(first, scope, evaluate);
  } else if (/^path\.(?:join|resolve)$/.test(name ?? '') && first?.type !== 'StringLiteral' && !text.includes('cwd(')) {
    const parts = node.arguments.map((each) => evaluate(each, scope));
    const unknown = parts.findIndex((part) => typeof part !== 'string');
    const [start = '', ...rest] = (unknown < 0 ? parts : parts.slice(0, unknown)) as string[];
    path = isAbsolute(start) ? [start, ...rest].join('/') : undefined;
  }
  return path !== undefined && isAbsolute(path) && existsSync(resolve(path)) ? resolve(path) : undefined;
}
