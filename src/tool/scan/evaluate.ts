// Follows constants, imports and path arithmetic as far as they can be known without running anything.
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import type { CallExpression, NewExpression, Node, ObjectExpression, OptionalCallExpression } from '@babel/types';
import { codeOf } from '../../runtime/system/errors.js';
import { exportsOf } from './exports.js';
import type { Modules, SourceModule } from './modules.js';
import { packageOf } from './packages.js';
import { SOURCE_FILE } from './parse.js';
import { resolveSource } from './resolve-source.js';
import { keyName, lookUp, type Scope } from './scopes.js';
import { callResult, fieldOf, importedName, importMeta, pathOf, type Value } from './values.js';

export type Evaluate = (node: Node | null | undefined, scope: Scope) => Value;

/** What compilers wrap around `require`. */
const INTEROP = /^_*(?:toESM|importStar|importDefault|interopRequire\w+)$/;
/** Bounds the work on constants that refer to each other. */
const MAX_DEPTH = 64;

export function createEvaluator(module: SourceModule, modules: Modules, chain: string[] = []): Evaluate {
  const { file } = module;
  const active = new Set<Node>();

  function imported(specifier: string): Value {
    const path = pathOf(specifier) ?? '';
    const isBare = !path.startsWith('.') && !isAbsolute(path);
    const isKnown = isBuiltin(specifier) || /^boxpack(?:\/|$)/.test(specifier);
    const target = isBare
      ? !isKnown && modules.resolveImport(specifier, file)
      : resolveSource(resolve(dirname(file), path));
    if (isBare && !target) return { module: specifier.replace(/^node:/, ''), path: '' };
    if (!target || !SOURCE_FILE.test(target) || chain.includes(target)) return undefined;
    const isBoxpack = /[\\/](?:dist|src)[\\/]index\.[jt]s$/.test(target) && packageOf(target)?.name === 'boxpack';
    return isBoxpack ? { module: 'boxpack', path: '' } : { get: (key) => exported(target, key) };
  }

  function exported(target: string, key: string): Value {
    try {
      return exportedValue(modules.parse(target), key, modules, [...chain, file]);
    } catch (error) {
      if (codeOf(error) === 'ERR_SOURCE_SYNTAX') return undefined;
      throw error;
    }
  }

  function identifier(name: string, scope: Scope): Value {
    const binding = lookUp(scope, name);
    if (!binding) {
      if (name === '__dirname') return dirname(file);
      return name === '__filename' ? file : { module: '', path: name };
    }
    const start = binding.source === undefined ? evaluate(binding.init, binding.scope) : imported(binding.source);
    const value = binding.keys.reduce((object: Value, key) => fieldOf(object, key) ?? undefined, start);
    return binding.isConstant || !module.assigned.has(name) ? value : undefined;
  }

  function object({ properties }: ObjectExpression, scope: Scope): Value {
    function get(key: string): Value | null {
      for (const property of properties.toReversed()) {
        if (property.type === 'SpreadElement') {
          const spread = fieldOf(evaluate(property.argument, scope), key);
          if (spread !== null && spread !== undefined) return spread;
        } else if (keyName(property.key, property.computed) === key) {
          return property.type === 'ObjectProperty' ? evaluate(property.value, scope) : undefined;
        }
      }
      return null;
    }
    return { get };
  }

  function call(node: CallExpression | OptionalCallExpression | NewExpression, scope: Scope): Value {
    const { callee, arguments: args } = node;
    if (INTEROP.test(keyName(callee) ?? '')) return evaluate(args[0], scope);
    const name = importedName(evaluate(callee, scope));
    if (name === undefined) return undefined;
    const values = args.map((arg) => evaluate(arg, scope));
    if (name === '.Object.freeze') return values[0];
    if (name === '.require') return typeof values[0] === 'string' ? imported(values[0]) : undefined;
    return callResult(name, values, file, modules.cwd);
  }

  function concatenate(parts: Value[]): Value {
    return parts.every((part) => typeof part === 'string') ? parts.join('') : undefined;
  }

  function step(node: Node, scope: Scope): Value {
    switch (node.type) {
      case 'StringLiteral':
        return node.value;
      case 'TemplateLiteral':
        return concatenate(
          node.quasis.flatMap(({ value, tail }, at) =>
            tail ? [value.cooked] : [value.cooked, evaluate(node.expressions[at], scope)],
          ),
        );
      case 'BinaryExpression':
        return node.operator === '+'
          ? concatenate([evaluate(node.left, scope), evaluate(node.right, scope)])
          : undefined;
      case 'Identifier':
        return identifier(node.name, scope);
      case 'MetaProperty':
        return node.meta.name === 'import' ? importMeta(file) : undefined;
      case 'MemberExpression':
      case 'OptionalMemberExpression': {
        const key = node.computed ? evaluate(node.property, scope) : keyName(node.property);
        return typeof key === 'string' ? (fieldOf(evaluate(node.object, scope), key) ?? undefined) : undefined;
      }
      case 'ObjectExpression':
        return object(node, scope);
      case 'ArrayExpression':
        return {
          get: (key) => (Number(key) < node.elements.length ? evaluate(node.elements[Number(key)], scope) : null),
        };
      case 'CallExpression':
      case 'OptionalCallExpression':
      case 'NewExpression':
        return call(node, scope);
      case 'ImportExpression': {
        const specifier = evaluate(node.source, scope);
        return typeof specifier === 'string' ? imported(specifier) : undefined;
      }
      case 'AwaitExpression':
        return evaluate(node.argument, scope);
      case 'SequenceExpression':
        return evaluate(node.expressions.at(-1), scope);
      case 'TSAsExpression':
      case 'TSSatisfiesExpression':
      case 'TSNonNullExpression':
      case 'TSTypeAssertion':
        return evaluate(node.expression, scope);
      default:
        return undefined;
    }
  }

  function evaluate(node: Node | null | undefined, scope: Scope): Value {
    if (!node || active.has(node) || active.size > MAX_DEPTH) return undefined;
    active.add(node);
    try {
      return step(node, scope);
    } finally {
      active.delete(node);
    }
  }

  return evaluate;
}

export function exportedValue(module: SourceModule, key: string, modules: Modules, chain: string[] = []): Value {
  const evaluate = createEvaluator(module, modules, chain);
  const from = (value: string): Value =>
    evaluate({ type: 'ImportExpression', source: { type: 'StringLiteral', value } }, module.top);
  const { named, stars } = exportsOf(module);
  const found = named.get(key);
  if (found && 'node' in found) return evaluate(found.node, module.top);
  if (found)
    return found.key === undefined ? from(found.source) : (fieldOf(from(found.source), found.key) ?? undefined);
  const passedOn = stars
    .map((source) => fieldOf(from(source), key) ?? undefined)
    .filter((value) => value !== undefined);
  // Any key of another package looks like one of its exports, so what is better known goes first.
  const isForeign = (value: Value): boolean => ![undefined, 'boxpack.findBox'].includes(importedName(value));
  return passedOn.find((value) => !isForeign(value)) ?? passedOn[0];
}
