// The findBox calls of one source file.
import type { CallExpression, Node, OptionalCallExpression } from '@babel/types';
import { createEvaluator, type Evaluate } from './evaluate.js';
import type { Modules, SourceModule } from './modules.js';
import { keyName, lookUp, type Scope } from './scopes.js';
import { fieldOf, importedName, pathOf, type Value } from './values.js';

export interface CallSite {
  file: string;
  line: number;
}

export interface BoxCall extends CallSite {
  /** Undefined if it is computed. */
  name: string | undefined;
  /** Why the folder cannot be known, if it cannot. */
  doubt?: string;
  dir?: string | undefined;
  from?: string | undefined;
  order?: string[] | undefined;
}

/** Path aliases that no tsconfig.json resolves, such as a bundler's. */
const ALIASED_FIND_BOX = /^(?:@\/|[~#]).*\.findBox$/;

export function isFindBox(value: Value): boolean {
  return importedName(value) === 'boxpack.findBox';
}

function orderOf(value: Value | null): string[] | undefined {
  const places: string[] = [];
  for (
    let place = fieldOf(value ?? undefined, '0');
    place !== null;
    place = fieldOf(value ?? undefined, `${places.length}`)
  ) {
    if (typeof place !== 'string') return undefined;
    places.push(place);
  }
  return places;
}

function describeCall(args: Node[], scope: Scope, evaluate: Evaluate): Omit<BoxCall, keyof CallSite> {
  const name = evaluate(args[0], scope);
  const options = evaluate(args[1], scope);
  const option = (key: string): Value | null =>
    typeof options === 'object' && 'get' in options ? options.get(key) : null;
  const order = orderOf(option('order'));
  if (typeof name !== 'string') return { name: undefined, doubt: 'has a computed name', order };
  const computed = ['dir', 'from'].find((key) => option(key) !== null && pathOf(option(key)) === undefined);
  if (computed) return { name, doubt: `has a computed ${computed}`, order };
  return { name, dir: pathOf(option('dir')), from: pathOf(option('from')), order };
}

/** Whether something is called findBox and may well be ours, though it cannot be traced to boxpack. */
function isUntraced(
  { callee }: CallExpression | OptionalCallExpression,
  value: Value,
  scope: Scope,
  text: string,
): boolean {
  if (ALIASED_FIND_BOX.test(importedName(value) ?? '')) return true;
  const holder = callee.type === 'MemberExpression' ? callee.object : callee;
  const isNamedSo = keyName(callee.type === 'MemberExpression' ? callee.property : callee) === 'findBox';
  const binding = lookUp(scope, keyName(holder) ?? '');
  const isLiteral = /Function|ObjectExpression/.test(binding?.init?.type ?? '');
  return isNamedSo && value === undefined && binding?.isVariable === true && !isLiteral && /['"]boxpack['"]/.test(text);
}

export function findBoxCalls(module: SourceModule, modules: Modules): BoxCall[] {
  const evaluate = createEvaluator(module, modules);
  const calls: BoxCall[] = [];
  for (const { node, scope } of module.visits) {
    if (node.type !== 'CallExpression' && node.type !== 'OptionalCallExpression') continue;
    const site = { file: module.file, line: node.loc?.start.line ?? 0 };
    const callee = evaluate(node.callee, scope);
    if (isFindBox(callee)) calls.push({ ...site, ...describeCall(node.arguments, scope, evaluate) });
    else if (
      node.arguments.some((arg) => isFindBox(evaluate(arg, scope))) ||
      /^boxpack\.findBox\./.test(importedName(callee) ?? '')
    ) {
      calls.push({ ...site, name: undefined, doubt: 'is passed on, so its names cannot be seen' });
    } else if (isUntraced(node, callee, scope, module.text)) {
      calls.push({ ...site, ...describeCall(node.arguments, scope, evaluate), doubt: "may or may not be boxpack's" });
    }
  }
  return calls;
}

/** The names of the boxes that a generated module registers. */
export function embeddedNames(module: SourceModule, modules: Modules): string[] {
  const evaluate = createEvaluator(module, modules);
  return module.visits.flatMap(({ node, scope }) => {
    const isRegistration =
      node.type === 'CallExpression' && importedName(evaluate(node.callee, scope)) === 'boxpack.embeddedBox';
    const name = isRegistration && evaluate(node.arguments[0], scope);
    return typeof name === 'string' ? [name] : [];
  });
}
