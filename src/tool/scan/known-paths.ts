// As much of a path in the code as can be known, and what of that is on disk.
import { dirname, isAbsolute, resolve } from 'node:path';
import type { Node } from '@babel/types';
import { statIfPresent } from '../../runtime/system/paths.js';
import type { Evaluate } from './evaluate.js';
import type { Scope } from './scopes.js';
import { importedName, pathOf } from './values.js';

export interface Known {
  path: string;
  isWhole: boolean;
}

/** These only work a path out. What is done with it decides. */
export const MAKES_PATH = /^(?:path\.(?:posix\.)?(?:join|resolve)|\.URL|url\.URL)$/;

/** The parts of a concatenation, with undefined for each that is unknown. */
export function partsOf(node: Node, scope: Scope, evaluate: Evaluate): (string | undefined)[] {
  const whole = evaluate(node, scope);
  if (typeof whole === 'string') return [whole];
  if (node.type === 'BinaryExpression' && node.operator === '+') {
    return [node.left, node.right].flatMap((side) => partsOf(side, scope, evaluate));
  }
  if (node.type !== 'TemplateLiteral') return [undefined];
  return node.quasis.flatMap(({ value, tail }, at) => [
    value.cooked ?? '',
    ...(tail ? [] : partsOf(node.expressions[at] as Node, scope, evaluate)),
  ]);
}

export function knownStart(parts: (string | undefined)[]): string {
  return parts.slice(0, parts.includes(undefined) ? parts.indexOf(undefined) : parts.length).join('');
}

export function knownOf(node: Node, scope: Scope, evaluate: Evaluate): Known | undefined {
  const whole = pathOf(evaluate(node, scope));
  if (whole !== undefined) return { path: whole, isWhole: true };
  if (node.type !== 'CallExpression' && node.type !== 'NewExpression') {
    const start = knownStart(partsOf(node, scope, evaluate));
    return start === '' ? undefined : { path: pathOf(start) ?? start, isWhole: false };
  }
  const name = importedName(evaluate(node.callee, scope)) ?? '';
  if (!MAKES_PATH.test(name)) return undefined;
  const starts = node.arguments.map((each) => knownOf(each, scope, evaluate));
  const [first, base] = starts;
  if (name.endsWith('URL'))
    return base && isAbsolute(base.path)
      ? { path: resolve(dirname(base.path), first?.path ?? ''), isWhole: false }
      : undefined;
  const unknown = starts.findIndex((each) => !each?.isWhole);
  const known = starts.slice(0, unknown < 0 ? undefined : unknown + 1).flatMap((each) => each?.path ?? []);
  return known.length > 0 ? { path: known.join('/'), isWhole: unknown < 0 } : undefined;
}

/** What is there of a path. A folder above stands for it only where the rest is unknown, a pattern or a template. */
export function existingPart({ path, isWhole }: Known, from: string): string | undefined {
  const plain = path.replace(/(?:[{*]|%\w).*/s, '');
  if (plain.length > 1024 || /[\0\n]/.test(plain)) return undefined;
  const full = resolve(from, plain);
  if (statIfPresent(full)) return plain === '' ? undefined : full;
  const isOpen = !isWhole || plain !== path;
  return isOpen && /[\\/]/.test(plain) && statIfPresent(dirname(full)) ? dirname(full) : undefined;
}
