// Walks a syntax tree, and knows at each node what its names are bound to.
import type { Node, Program } from '@babel/types';

/** Where a name gets its value: from `init` or the module `source`, then through the properties in `keys`. */
export interface Binding {
  scope: Scope;
  /** The identifier that declares it. */
  id: Node;
  init?: Node;
  source?: string;
  keys: string[];
  /** Whether it is a parameter or a variable, which may hold what cannot be seen here. */
  isVariable: boolean;
  isConstant: boolean;
}

export interface Scope {
  parent: Scope | undefined;
  bindings: Map<string, Binding>;
}

export interface Visit {
  node: Node;
  parent: Node | undefined;
  scope: Scope;
}

type Origin = Omit<Binding, 'id'>;

const FUNCTION = /Function(?:Declaration|Expression)$|^(?:Object|Class|ClassPrivate)Method$/;
const BLOCK = /^(?:BlockStatement|CatchClause|For(?:In|Of)?Statement|SwitchStatement|StaticBlock|TSModuleBlock)$/;
/** Types hold no code that runs. */
const SKIPPED_KEYS = new Set(['loc', 'extra', 'typeAnnotation', 'typeParameters', 'typeArguments', 'returnType']);

export function lookUp(scope: Scope | undefined, name: string): Binding | undefined {
  return scope && (scope.bindings.get(name) ?? lookUp(scope.parent, name));
}

/** The name of a property or an export, where it is spelt out. */
export function keyName(key: Node, isComputed = false): string | undefined {
  if (key.type === 'StringLiteral') return key.value;
  return key.type === 'Identifier' && !isComputed ? key.name : undefined;
}

function bind(into: Scope, pattern: Node | null | undefined, origin: Origin): void {
  const unknown: Origin = { scope: origin.scope, keys: [], isVariable: true, isConstant: false };
  if (pattern?.type === 'Identifier') into.bindings.set(pattern.name, { ...origin, id: pattern });
  else if (pattern?.type === 'AssignmentPattern') bind(into, pattern.left, origin);
  else if (pattern?.type === 'RestElement') bind(into, pattern.argument, unknown);
  else if (pattern?.type === 'TSParameterProperty') bind(into, pattern.parameter, unknown);
  else if (pattern?.type === 'ArrayPattern') for (const element of pattern.elements) bind(into, element, unknown);
  else if (pattern?.type === 'ObjectPattern') {
    for (const property of pattern.properties) {
      const key = property.type === 'ObjectProperty' ? keyName(property.key, property.computed) : undefined;
      const target = property.type === 'ObjectProperty' ? property.value : property;
      bind(into, target, key === undefined ? unknown : { ...origin, keys: [...origin.keys, key] });
    }
  }
}

function declare(node: Node, scope: Scope, functionScope: Scope): void {
  const fixed: Origin = { scope, keys: [], isVariable: false, isConstant: true };
  if (node.type === 'VariableDeclaration' && !node.declare) {
    for (const { id, init } of node.declarations) {
      const origin = { ...fixed, ...(init && { init }), isVariable: true, isConstant: node.kind === 'const' };
      bind(node.kind === 'var' ? functionScope : scope, id, origin);
    }
  } else if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') bind(scope, node.id, fixed);
  else if (node.type === 'ImportDeclaration') {
    for (const specifier of node.specifiers) {
      const keys = specifier.type === 'ImportSpecifier' ? [keyName(specifier.imported) ?? ''] : [];
      if (specifier.type === 'ImportDefaultSpecifier') keys.push('default');
      bind(scope, specifier.local, { ...fixed, source: node.source.value, keys });
    }
  } else if (node.type === 'TSImportEqualsDeclaration' && node.moduleReference.type === 'TSExternalModuleReference') {
    bind(scope, node.id, { ...fixed, source: node.moduleReference.expression.value });
  }
}

/** For the callback in `promise.then(callback)`, the promise. */
function awaitedBy(callback: Node, parent: Node | undefined): Node | undefined {
  if (parent?.type !== 'CallExpression' || parent.arguments[0] !== callback) return undefined;
  const { callee } = parent;
  return callee.type === 'MemberExpression' && keyName(callee.property) === 'then' ? callee.object : undefined;
}

/** The wanted nodes in source order. Scopes are complete by the time it returns, so hoisting needs no care. */
export function walkScopes(program: Program, wanted: (node: Node) => boolean): { top: Scope; visits: Visit[] } {
  const top: Scope = { parent: undefined, bindings: new Map() };
  const visits: Visit[] = [];
  // A stack of its own: generated code nests deeper than the call stack goes.
  const stack: [Visit, Scope][] = [[{ node: program, parent: undefined, scope: top }, top]];
  for (let next = stack.pop(); next; next = stack.pop()) {
    const { node, parent, scope: outer } = next[0];
    let [scope, functionScope] = [outer, next[1]];
    if (wanted(node)) visits.push(next[0]);
    declare(node, outer, functionScope);
    if (FUNCTION.test(node.type) || BLOCK.test(node.type)) scope = { parent: outer, bindings: new Map() };
    const parameter: Origin = { scope: outer, keys: [], isVariable: true, isConstant: false };
    if (FUNCTION.test(node.type) && 'params' in node) {
      functionScope = scope;
      const init = awaitedBy(node, parent);
      if (node.type === 'FunctionExpression') bind(scope, node.id, { ...parameter, isVariable: false });
      for (const [at, each] of node.params.entries())
        bind(scope, each, init && at === 0 ? { ...parameter, init } : parameter);
    } else if (node.type === 'CatchClause') bind(scope, node.param, parameter);
    for (const [key, value] of Object.entries(node).reverse()) {
      if (typeof value !== 'object' || SKIPPED_KEYS.has(key)) continue;
      for (const child of (Array.isArray(value) ? value.toReversed() : [value]) as (Node | null)[]) {
        if (child?.type) stack.push([{ node: child, parent: node, scope }, functionScope]);
      }
    }
  }
  return { top, visits };
}
