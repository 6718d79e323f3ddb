// In a bundle a file has no location of its own, and no module system. This finds where a source relies on either,
// and rewrites it to ask the loader (see loader/modules.ts). No edit adds or removes a line.

import { dirname, isAbsolute, relative, resolve } from 'node:path';
import type { CallExpression, ImportExpression, NewExpression, Node } from '@babel/types';
import { packageNameOf } from '../../../runtime/loader/notes.js';
import { isFindBox } from '../../scan/calls.js';
import { createEvaluator } from '../../scan/evaluate.js';
import type { Modules, SourceModule } from '../../scan/modules.js';
import { resolveSource } from '../../scan/resolve-source.js';
import { keyName, lookUp, type Scope, type Visit } from '../../scan/scopes.js';
import { importedName, pathOf, REQUIRE } from '../../scan/values.js';
import { ownPathIn } from './own-paths.js';

/** Only a file that matches is parsed. */
export const MAY_NEED_REWRITE =
  /import\.meta|__dirname|__filename|require\.(?:main|resolve)|module\.parent|createRequire|\b(?:import|require)\s*\((?!\s*(?:'[^']*'|"[^"]*")\s*\))|\bnew [\w.]*Worker\b|\bfork\b|worker_threads|\beval\(|[(,]\s*require\s*[,)]/;

/** The prefix of a virtual module whose default export is `() => require(specifier)`. */
export const LAZY_REQUIRE = 'boxpack-require:';

export interface Rewrite {
  text: string;
  /** How the file reaches for things beside it, if it does. */
  reach: string | undefined;
  /** The files that it starts as workers or children. */
  started: string[];
  /** The packages that it locates with `require.resolve`. */
  located: string[];
  /** The paths on disk that it works out from its own, each with its line. */
  paths: [path: string, line: number][];
  /** The lines at which what it loads or starts is computed. */
  computed: number[];
}

interface Edit {
  start: number;
  end: number;
  text: string;
}

function applyEdits(source: string, edits: Edit[]): string {
  let text = '';
  let at = 0;
  for (const { start, end, text: replacement } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    text += source.slice(at, start) + replacement + source.slice(start, end).replace(/[^\n]/g, '');
    at = end;
  }
  return text + source.slice(at);
}

/** esbuild bundles every file that a path such as `./locales/${name}.js` can mean. */
function isPattern(node: Node | undefined): boolean {
  if (node?.type === 'BinaryExpression') return isPattern(node.left);
  const start =
    node?.type === 'TemplateLiteral' ? node.quasis[0]?.value.raw : node?.type === 'StringLiteral' && node.value;
  return /^\.\.?\//.test(start || '');
}

function isLiteral(node: Node | undefined): boolean {
  return node?.type === 'StringLiteral' || (node?.type === 'TemplateLiteral' && node.expressions.length === 0);
}

function isReference({ node, parent }: Visit): boolean {
  if (parent && 'computed' in parent && !parent.computed) {
    if ('property' in parent && parent.property === node) return false;
    if ('key' in parent && parent.key === node && !('shorthand' in parent && parent.shorthand)) return false;
  }
  return true;
}

/** `placeOf` gives a source file's place, as `BundleNotes` defines it. */
export function rewriteSource(module: SourceModule, modules: Modules, placeOf: (file: string) => string): Rewrite {
  const { file, program } = module;
  const evaluate = createEvaluator(module, modules);
  const result: Rewrite = { text: '', reach: undefined, started: [], located: [], paths: [], computed: [] };
  const edits: Edit[] = [];
  const prelude = new Set<string>();
  const place = JSON.stringify(placeOf(file));
  const meta = `__boxpack.meta(${place})`;
  const lineOf = (node: Node): number => node.loc?.start.line ?? 0;
  /** Nodes come in source order. Those in a findBox call reach for nothing. */
  let findBoxEnd = 0;

  function replace(node: Node, text: string, end = node.end ?? 0): void {
    edits.push({ start: node.start ?? 0, end, text });
  }

  function reaches(node: Node, how: string): void {
    if ((node.start ?? 0) >= findBoxEnd) result.reach ??= how;
  }

  /** A specifier that is a constant, or a path from this file, spelt out. */
  function specifierOf(node: Node | undefined, scope: Scope): string | undefined {
    const path = pathOf(evaluate(node, scope));
    if (path === undefined || !isAbsolute(path) || isLiteral(node)) return path;
    return resolveSource(path) && `./${relative(dirname(file), path).replaceAll('\\', '/')}`;
  }

  function loading(node: CallExpression | ImportExpression, scope: Scope): void {
    const argument = node.type === 'ImportExpression' ? node.source : node.arguments[0];
    const isBuiltIn =
      node.type === 'ImportExpression' || (keyName(node.callee) === 'require' && !lookUp(scope, 'require'));
    if (!argument || (isBuiltIn && (isLiteral(argument) || isPattern(argument)))) return;
    const specifier = specifierOf(argument, scope);
    if (specifier !== undefined && !isBuiltIn && program.sourceType === 'module') {
      // esbuild follows only the global require, which this file's own may hide.
      const name = `__boxpackRequire${prelude.size}`;
      prelude.add(`import ${name} from ${JSON.stringify(LAZY_REQUIRE + specifier)};`);
      replace(node, `${name}()`);
    } else if (specifier?.startsWith('.') && isBuiltIn && resolveSource(resolve(dirname(file), specifier))) {
      replace(argument, JSON.stringify(specifier));
    } else {
      result.computed.push(lineOf(node));
      if (isPattern(argument) || specifier?.startsWith('.') || (!isBuiltIn && specifier))
        reaches(node, 'a require of its own');
      if (node.type === 'ImportExpression') replace(node, '__boxpack.import', (node.start ?? 0) + 'import'.length);
    }
  }

  function starting(node: CallExpression | NewExpression, scope: Scope): void {
    const [argument, options] = node.arguments;
    if (!argument || /\beval\b/.test(module.text.slice(options?.start ?? 0, options?.end ?? 0))) return;
    const path = pathOf(evaluate(argument, scope));
    const started = path === undefined ? undefined : resolveSource(resolve(path));
    if (started === undefined) result.computed.push(lineOf(node));
    else {
      result.started.push(started);
      replace(argument, `__boxpack.meta(${JSON.stringify(placeOf(started))}).filename`);
    }
  }

  function calling(node: CallExpression | NewExpression, scope: Scope): void {
    const callee = evaluate(node.callee, scope);
    const name = importedName(callee) ?? '';
    const first = evaluate(node.arguments[0], scope);
    if (isFindBox(callee)) findBoxEnd = node.end ?? 0;
    else if (name === 'worker_threads.Worker' || name === 'child_process.fork') starting(node, scope);
    else if (name === 'module.createRequire' && evaluate(node, scope) === REQUIRE) replace(node, '__boxpack.require');
    else if (name === '.require' && node.type === 'CallExpression') loading(node, scope);
    else if (name === '.Function' || name === '.eval') {
      // Packages do this to hide what they load from bundlers.
      const code = evaluate(node.arguments.at(-1), scope);
      if (typeof code !== 'string' || !/\bimport\s*\(|^require\b/.test(code)) return;
      reaches(node, 'an import inside a string');
      result.computed.push(lineOf(node));
    } else if (name === '.require.resolve') {
      reaches(node, 'require.resolve');
      const located = typeof first === 'string' ? packageNameOf(first) : undefined;
      if (located) result.located.push(located);
    } else if ((node.start ?? 0) >= findBoxEnd) {
      const path = ownPathIn(node, scope, evaluate, module.text.slice(node.start ?? 0, node.arguments[0]?.end ?? 0));
      if (path) result.paths.push([path, lineOf(node)]);
    }
  }

  function naming(visit: Visit, name: string): void {
    const { node, parent, scope } = visit;
    if (!isReference(visit)) return;
    const member = parent?.type === 'MemberExpression' && parent.object === node ? keyName(parent.property) : undefined;
    const isFree = !lookUp(scope, name);
    if (name.startsWith('__') && isFree) {
      prelude.add(`var ${name} = ${meta}.${name.slice(2)};`);
      if (parent?.type !== 'UnaryExpression') reaches(node, name);
    } else if (name === 'require' && isFree && parent?.type === 'CallExpression' && parent.callee !== node) {
      // As some UMD wrappers do. What is loaded through it cannot be followed.
      reaches(node, 'a require that it passes on');
    } else if (parent && name === 'require' && member === 'main' && isFree) {
      replace(parent, `__boxpack.mainFor(${place}, module)`);
    } else if (parent && name === 'module' && member === 'parent' && isFree) {
      replace(parent, `__boxpack.contextOf(${place}).parent`);
    }
  }

  for (const visit of module.visits) {
    const { node, parent, scope } = visit;
    if (edits.some(({ start, end }) => (node.start ?? 0) >= start && (node.end ?? 0) <= end)) continue;
    if (node.type === 'Identifier') naming(visit, node.name);
    else if (node.type === 'ImportExpression') loading(node, scope);
    else if (node.type === 'CallExpression' || node.type === 'NewExpression') calling(node, scope);
    else if (node.type === 'MetaProperty' && node.meta.name === 'import') {
      const member = parent?.type === 'MemberExpression' ? keyName(parent.property) : undefined;
      // import.meta.env stays, for --define to replace.
      if (member !== 'env') replace(node, meta);
      if (/^(?:url|dirname|filename|resolve)$/.test(member ?? 'url'))
        reaches(node, `import.meta${member ? `.${member}` : ''}`);
    }
  }
  const first = program.body[0]?.start ?? 0;
  edits.push({ start: first, end: first, text: [...prelude].join('') });
  return { ...result, text: applyEdits(module.text, edits) };
}
