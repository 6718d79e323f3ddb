// In a bundle a file has no location of its own, and no module system. This finds where a source relies on either,
// and rewrites it to ask the loader (see loader/modules.ts).
import type { CallExpression, NewExpression, Node } from '@babel/types';
import { packageNameOf } from '../../../../runtime/payload/app-notes.js';
import type { Modules, SourceModule } from '../../../scan/modules.js';
import { lineOf, textOf } from '../../../scan/parse.js';
import { keyName, lookUp, type Scope, type Visit } from '../../../scan/scopes.js';
import { importedName, REQUIRE } from '../../../scan/values.js';
import { createEditor, type Editor, type Rewrite } from './editor.js';
import { rewriteLoad } from './loading.js';
import { rewriteAddonLoad } from './own-addons.js';
import { starterFor } from './starting.js';

/** Only a file that matches is parsed. */
export const MAY_NEED_REWRITE =
  /import\.meta|__dirname|__filename|require\.(?:main|resolve)|module\.(?:parent|require)|mainModule|createRequire|\b(?:import|require)\s*\((?!\s*(?:'[^']*'|"[^"]*")\s*\))|\bnew [\w.]*Worker\b|\bfork\b|worker_threads|\beval\(|[(,=?:|&]\s*require\s*[,);:|&}\n]/;

/** Whether an identifier is a variable, and not the name of a property. */
function isReference({ node, parent }: Visit): boolean {
  if (!parent || !('computed' in parent) || parent.computed) return true;
  if ('property' in parent && parent.property === node) return false;
  return !('key' in parent && parent.key === node) || ('shorthand' in parent && parent.shorthand);
}

/** The name of the property that is taken of a node, if one is. */
function memberOf({ node, parent }: Visit): string | undefined {
  return parent?.type === 'MemberExpression' && parent.object === node ? keyName(parent.property) : undefined;
}

/** As some UMD wrappers do, and code that hides from bundlers. What is loaded through it cannot be followed. */
function isPassedOn({ node, parent }: Visit): boolean {
  if (parent?.type === 'CallExpression') return parent.callee !== node;
  if (parent?.type === 'ConditionalExpression') return parent.test !== node;
  if (parent?.type === 'AssignmentExpression' || parent?.type === 'LogicalExpression') return parent.right === node;
  return parent?.type === 'VariableDeclarator' || parent?.type === 'ObjectProperty';
}

/** `require.main === module` asks for no path. */
function isCompared({ module: { text } }: Editor, node: Node): boolean {
  const [start, end] = [node.start ?? 0, node.end ?? 0];
  return /^\s*[=!]=/.test(text.slice(end, end + 8)) || /[=!]=\s*$/.test(text.slice(Math.max(0, start - 8), start));
}

function rewriteName(editor: Editor, visit: Visit, name: string): void {
  const { node, parent, scope } = visit;
  if (!parent || !isReference(visit) || lookUp(scope, name)) return;
  const place = editor.placeOf(editor.module.file);
  const used = [name, memberOf(visit)].filter(Boolean).join('.');
  if (name.startsWith('__')) {
    editor.prepend(`var ${name} = __boxpack.meta(${place}).${name.slice(2)};`);
    if (parent.type !== 'UnaryExpression') editor.reaches(node, name);
  } else if (used === 'require.main') {
    if (!isCompared(editor, parent)) editor.reaches(node, used);
    editor.replace(parent, `__boxpack.mainFor(${place}, module)`);
  } else if (used === 'module.parent') editor.replace(parent, `__boxpack.contextOf(${place}).parent`);
  else if (used === 'module.require') editor.reaches(node, used);
  else if (used === 'require' && isPassedOn(visit)) editor.reaches(node, 'a require that it passes on');
}

function rewriteMeta(editor: Editor, visit: Visit): void {
  const member = memberOf(visit);
  const place = editor.placeOf(editor.module.file);
  // As in `{ importMeta: import.meta }`.
  const isHandedOver = visit.parent?.type === 'ObjectProperty';
  editor.result.needsManifest ||= isHandedOver;
  // import.meta.env stays, for --define to replace.
  if (member !== 'env')
    editor.replace(visit.node, `__boxpack.${isHandedOver ? 'metaBesideManifest' : 'meta'}(${place})`);
  if (/^(?:url|dirname|filename|resolve)$/.test(member ?? 'url'))
    editor.reaches(visit.node, `import.meta${member ? `.${member}` : ''}`);
}

/** Packages do this to hide what they load from bundlers. */
function noteCodeInString(editor: Editor, node: CallExpression | NewExpression, scope: Scope): void {
  const code = editor.evaluate(node.arguments.at(-1), scope);
  if (typeof code !== 'string' || !/\bimport\s*\(|^require\b/.test(code)) return;
  editor.reaches(node, 'an import inside a string');
  editor.result.computed.push(lineOf(node));
}

function noteResolve(editor: Editor, node: CallExpression | NewExpression, scope: Scope): void {
  const specifier = editor.evaluate(node.arguments[0], scope);
  const located = typeof specifier === 'string' ? packageNameOf(specifier) : undefined;
  editor.reaches(node, textOf(editor.module, node.callee).includes('meta') ? 'import.meta.resolve' : 'require.resolve');
  if (located) editor.result.located.push(located);
}

function rewriteCall(editor: Editor, node: CallExpression | NewExpression, scope: Scope): void {
  const name = importedName(editor.evaluate(node.callee, scope)) ?? '';
  const starter = starterFor(name);
  if (name === 'boxpack.findBox') editor.settle(node);
  else if (starter) starter(editor, node, scope);
  else if (name === 'module.createRequire' && editor.evaluate(node, scope) === REQUIRE) {
    editor.settle(node);
    editor.replace(node, '__boxpack.require');
  } else if (name === '.Function' || name === '.eval') noteCodeInString(editor, node, scope);
  else if (name === '.require.resolve' || textOf(editor.module, node.callee) === 'import.meta.resolve')
    noteResolve(editor, node, scope);
  else if (node.type !== 'CallExpression') return;
  else if (name === '.require') rewriteLoad(editor, node, scope);
  else rewriteAddonLoad(editor, node, scope);
}

/** `placeOf` gives a source file's place, as `BundleNotes` defines it. */
export function rewriteSource(module: SourceModule, modules: Modules, placeOf: (file: string) => string): Rewrite {
  const editor = createEditor(module, modules, placeOf);
  // Nodes come in source order, each before those inside it.
  for (const visit of module.visits) {
    const { node, scope } = visit;
    if (editor.isReplaced(node)) continue;
    if (node.type === 'Identifier') rewriteName(editor, visit, node.name);
    else if (node.type === 'ImportExpression') rewriteLoad(editor, node, scope);
    else if (node.type === 'CallExpression' || node.type === 'NewExpression') rewriteCall(editor, node, scope);
    else if (node.type === 'MetaProperty' && node.meta.name === 'import') rewriteMeta(editor, visit);
  }
  if (/process\.mainModule\??\./.test(module.text)) editor.result.reach ??= 'process.mainModule';
  return editor.finish();
}
