// The values in a source file that may be used as paths, each with how likely that is.
import { isBuiltin } from 'node:module';
import type { CallExpression, NewExpression, Node } from '@babel/types';
import type { Evaluate } from './evaluate.js';
import { MAKES_PATH } from './known-paths.js';
import type { SourceModule } from './modules.js';
import { isWithin, textOf } from './parse.js';
import { keyName, lookUp, type Scope, type Visit, walkScopes } from './scopes.js';
import { importedName, pathOf } from './values.js';

/**
 * - `'path'`: given to `node:fs`, or under a name such as `root`.
 * - `'argument'`: the first that some other function gets.
 * - `'other'`: any other that a function gets.
 * - `'value'`: only worked out or stored here.
 * - `'module'`: loaded, `'located'`: resolved, `'written'`: made or removed, `'command'`: run.
 */
export type Role = 'path' | 'argument' | 'other' | 'value' | 'module' | 'located' | 'written' | 'command';

export interface PathUse {
  node: Node;
  scope: Scope;
  role: Role;
  /** Whether something other than Node itself gets it, and may take it for a folder. */
  isHanded?: boolean;
}

type Call = CallExpression | NewExpression;

const READS_NOTHING =
  /^(?:(?:path|url|module|util|assert)\.|fs\.(?:promises\.)?realpath|\.(?:console|JSON|Object|Array|Promise|\w*Error|process\.(?!chdir|dlopen|loadEnvFile)))/;
const WRITES = /^fs(?:\/promises|\.promises)?\.(?:mkdir|mkdtemp|writeFile|appendFile|createWriteStream|rm|unlink)/;
const TEXT_METHOD = /^(?:startsWith|endsWith|includes|indexOf|replace(?:All)?|split|log|info|debug|warn|error)$/;
/** Their first argument is the name of an event, a key, a command or a table. */
const TAKES_A_NAME =
  /^(?:on|once|off|emit|\w+Listener|get|set|has|add|push|delete|command|option|\w*[hH]eader|from|table|into|collection|model|define|render|send|end|write|t)$/;
const NAMES_A_PLACE = /dir|path|root|folder|static|views|cwd|file|assets/i;
const STORES =
  /^(?:VariableDeclarator|(?:Logical|Conditional|Assignment|Array|ArrowFunction)Expression|AssignmentPattern|ReturnStatement|(?:Object|Class)Property)$/;
const WANTED = /^(?:(?:Call|New|Import|Binary)Expression|StringLiteral|TemplateLiteral)$/;

/** What a name stands for, if that is settings or a choice of values, which have no one value as text. */
function settingsOf(node: Node, scope: Scope): Node | undefined {
  const binding = node.type === 'Identifier' ? lookUp(scope, node.name) : undefined;
  const init = binding?.keys.length === 0 ? binding.init : undefined;
  return init && /^(?:Object|Logical|Conditional)Expression$/.test(init.type) ? init : undefined;
}

/** The values in an argument, each with the key that it has in an object. */
function valuesIn(node: Node | null, key = ''): [Node, string][] {
  if (node?.type === 'ArrayExpression') return node.elements.flatMap((element) => valuesIn(element, key));
  if (node?.type === 'LogicalExpression') return [node.left, node.right].flatMap((side) => valuesIn(side, key));
  if (node?.type === 'ConditionalExpression')
    return [node.consequent, node.alternate].flatMap((side) => valuesIn(side, key));
  if (node?.type !== 'ObjectExpression') return node ? [[node, key]] : [];
  return node.properties.flatMap((each) =>
    each.type === 'ObjectProperty' ? valuesIn(each.value, keyName(each.key)) : [],
  );
}

/** What a box is given is a path in that box. */
function isOnBox(module: SourceModule, { callee }: Call, scope: Scope): boolean {
  const holder = callee.type === 'MemberExpression' ? callee.object : undefined;
  const init = holder?.type === 'Identifier' ? lookUp(scope, holder.name)?.init : holder;
  return /findBox|[bB]ox\b/.test(textOf(module, init) + textOf(module, holder));
}

function usesInCall(module: SourceModule, node: Call, scope: Scope, evaluate: Evaluate): PathUse[] {
  const name = importedName(evaluate(node.callee, scope)) ?? '';
  const called = keyName(node.callee.type === 'MemberExpression' ? node.callee.property : node.callee) ?? '';
  const as = (role: Role, args: Node[]): PathUse[] =>
    args.flatMap((each) => valuesIn(each)).map(([value]) => ({ node: value, scope, role }));
  const first = node.arguments.slice(0, 1);
  if (MAKES_PATH.test(name)) return [{ node, scope, role: 'value' }];
  if (name === '.require') return as('module', first);
  if (name === '.require.resolve' || textOf(module, node.callee) === 'import.meta.resolve') return as('located', first);
  if (WRITES.test(name)) return as('written', first);
  if (READS_NOTHING.test(name) || TEXT_METHOD.test(called) || isOnBox(module, node, scope)) return [];
  if (/^fs[./]/.test(name)) return as('path', first);
  if (name.startsWith('child_process.')) return as('command', node.arguments);
  const setting =
    called === 'set' && node.arguments.length === 2 ? pathOf(evaluate(node.arguments[0], scope)) : undefined;
  const args = node.arguments.slice(setting === undefined ? 0 : 1).map((each) => settingsOf(each, scope) ?? each);
  const takesName = TAKES_A_NAME.test(called);
  const isLibrary = /^[^.]/.test(name) && !isBuiltin(name.replace(/\..*/, '')) && !takesName;
  return args
    .flatMap((each) => valuesIn(each))
    .map(([value, key]) => {
      const isPlace = NAMES_A_PLACE.test(key || (setting ?? called));
      const role = isPlace ? 'path' : value === node.arguments[0] && !takesName ? 'argument' : 'other';
      return { node: value, scope, role, isHanded: isLibrary || isPlace };
    });
}

function isStored({ node, parent }: Visit): boolean {
  return (
    !!parent &&
    STORES.test(parent.type) &&
    !('key' in parent && parent.key === node) &&
    !('test' in parent && parent.test === node)
  );
}

/** `settled` are the ranges of the file that the rewriting has seen to. What boxpack's own functions get is passed over too. */
export function pathUses(module: SourceModule, settled: [number, number][], evaluate: Evaluate): PathUse[] {
  const passedOver = [...settled];
  const isPassedOver = (node: Node): boolean => passedOver.some((range) => isWithin(node, range));
  const uses = walkScopes(module.program, (node) => WANTED.test(node.type)).visits.flatMap((visit): PathUse[] => {
    const { node, scope } = visit;
    if (isPassedOver(node)) return [];
    if (node.type === 'ImportExpression') return [{ node: node.source, scope, role: 'module' }];
    if (node.type !== 'CallExpression' && node.type !== 'NewExpression')
      return isStored(visit) ? [{ node, scope, role: 'value' }] : [];
    if (!importedName(evaluate(node.callee, scope))?.startsWith('boxpack'))
      return usesInCall(module, node, scope, evaluate);
    passedOver.push([node.start ?? 0, node.end ?? 0]);
    return [];
  });
  return uses.filter(({ node }) => !isPassedOver(node));
}
