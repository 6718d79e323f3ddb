// `require` and `import()` of what is not simply spelt out.
import { dirname, isAbsolute, relative, resolve } from 'node:path';
import type { CallExpression, ImportExpression, Node } from '@babel/types';
import { toPosix } from '../../../../runtime/system/paths.js';
import { partsOf } from '../../../scan/known-paths.js';
import { lineOf, textOf } from '../../../scan/parse.js';
import { resolveSource } from '../../../scan/resolve-source.js';
import { keyName, lookUp, type Scope } from '../../../scan/scopes.js';
import { pathOf } from '../../../scan/values.js';
import type { Editor } from './editor.js';
import { expandPattern, isPattern } from './patterns.js';

/** The prefix of a virtual module whose default export is `() => require(specifier)`. */
export const LAZY_REQUIRE = 'boxpack-require:';

type Load = CallExpression | ImportExpression;

function isLiteral(node: Node): boolean {
  return node.type === 'StringLiteral' || (node.type === 'TemplateLiteral' && node.expressions.length === 0);
}

/** esbuild follows `import()` and the global `require`, and no other function that loads. */
function isFollowed(node: Load, scope: Scope): boolean {
  return node.type === 'ImportExpression' || (keyName(node.callee) === 'require' && !lookUp(scope, 'require'));
}

export function specifierTo(path: string, { module }: Editor): string {
  return `./${toPosix(relative(dirname(module.file), path))}`;
}

/** A specifier that is a constant, or a path from this file, spelt out. */
function specifierOf(editor: Editor, argument: Node, scope: Scope): string | undefined {
  const path = pathOf(editor.evaluate(argument, scope));
  if (path === undefined || !isAbsolute(path) || isLiteral(argument)) return path;
  return resolveSource(path) && specifierTo(path, editor);
}

/** Code that requires a module where esbuild sees it. An ES module's own `require` may hide the global one. */
export function requiring(editor: Editor, specifier: string): string {
  if (editor.module.program.sourceType !== 'module') return `require(${JSON.stringify(specifier)})`;
  const name = editor.freshName();
  editor.prepend(`import ${name} from ${JSON.stringify(LAZY_REQUIRE + specifier)};`);
  return `${name}()`;
}

/** The call becomes a choice among the files that its pattern can mean. */
function loadPattern(editor: Editor, node: Load, argument: Node, parts: (string | undefined)[]): void {
  const isImport = node.type === 'ImportExpression';
  const choices = [...expandPattern(parts, editor.module.file)].map(([key, path]) => {
    const load = isImport ? `import(${JSON.stringify(path)})` : requiring(editor, path);
    return `[${JSON.stringify(key)}, () => ${load}]`;
  });
  const callee = `__boxpack.${isImport ? 'importOneOf' : 'requireOneOf'}([${choices.join(', ')}])`;
  editor.replace(node, callee, isImport ? (node.start ?? 0) + 'import'.length : (node.callee.end ?? 0));
  editor.reaches(argument, 'a computed require of its own');
}

/** A path from the working folder names a file of the user's, such as a plugin, and that loads from disk. */
function isUsersFile({ module }: Editor, argument: Node, scope: Scope): boolean {
  const sourcesOf = (text: string): string[] => [
    text,
    ...(text.match(/[\w$]+/g) ?? []).map((name) => textOf(module, lookUp(scope, name)?.init)),
  ];
  const texts = sourcesOf(textOf(module, argument));
  const isFromCwd = texts.some((text) => /\bcwd\(|(?<!require\.|meta\.)\bresolve\(/.test(text));
  return isFromCwd && !texts.flatMap(sourcesOf).some((text) => /__dirname|__filename|import\.meta/.test(text));
}

function loadComputed(editor: Editor, node: Load, argument: Node, scope: Scope): void {
  if (!isUsersFile(editor, argument, scope)) editor.result.computed.push(lineOf(node));
  if (node.type === 'ImportExpression') editor.replace(node, '__boxpack.import', (node.start ?? 0) + 'import'.length);
}

export function rewriteLoad(editor: Editor, node: Load, scope: Scope): void {
  const argument = node.type === 'ImportExpression' ? node.source : node.arguments[0];
  const followed = isFollowed(node, scope);
  if (!argument || (followed && isLiteral(argument))) return;
  const canRequire = followed || editor.module.program.sourceType === 'module';
  const parts = partsOf(argument, scope, editor.evaluate);
  const specifier = specifierOf(editor, argument, scope);
  const isOwnFile = !!specifier?.startsWith('.') && !!resolveSource(resolve(dirname(editor.module.file), specifier));
  if (canRequire && isPattern(parts)) loadPattern(editor, node, argument, parts);
  else if (specifier !== undefined && canRequire && !followed) {
    editor.settle(argument);
    editor.replace(node, requiring(editor, specifier));
  } else if (isOwnFile && followed) {
    editor.settle(argument);
    editor.replace(argument, JSON.stringify(specifier));
  } else {
    if (isPattern(parts) || specifier?.startsWith('.') || (!followed && specifier))
      editor.reaches(node, 'a require of its own');
    loadComputed(editor, node, argument, scope);
  }
}
