import type { Node } from '@babel/types';
import type { SourceModule } from './modules.js';
import { keyName } from './scopes.js';

/** An export is an expression of the module's own, or `key` of another module, or that whole module. */
export type Exported = { node: Node } | { source: string; key?: string };

function isModuleExports(node: Node): boolean {
  return node.type === 'MemberExpression' && keyName(node.object) === 'module' && keyName(node.property) === 'exports';
}

/** A module's exports by name, in ESM or CommonJS, and the modules that it passes on with `export *`. */
export function exportsOf({ program }: SourceModule): { named: Map<string, Exported>; stars: string[] } {
  const named = new Map<string, Exported>();
  const stars: string[] = [];
  const add = (name: string | undefined, exported: Exported): unknown => name && named.set(name, exported);
  for (const statement of program.body) {
    if (statement.type === 'ExportAllDeclaration') stars.push(statement.source.value);
    if (statement.type === 'ExportDefaultDeclaration') add('default', { node: statement.declaration });
    if (statement.type === 'ExportNamedDeclaration') {
      const source = statement.source?.value;
      for (const specifier of statement.specifiers) {
        const local = specifier.type === 'ExportSpecifier' ? specifier.local : undefined;
        if (source !== undefined) add(keyName(specifier.exported), local ? { source, key: local.name } : { source });
        else if (local) add(keyName(specifier.exported), { node: local });
      }
      const { declaration } = statement;
      for (const { id } of declaration?.type === 'VariableDeclaration' ? declaration.declarations : []) {
        const ids =
          id.type === 'ObjectPattern' ? id.properties.map((each) => ('value' in each ? each.value : each)) : [id];
        for (const node of ids) add(keyName(node), { node });
      }
    }
    if (statement.type !== 'ExpressionStatement' || statement.expression.type !== 'AssignmentExpression') continue;
    const { left, right } = statement.expression;
    if (isModuleExports(left) && right.type === 'ObjectExpression') {
      for (const each of right.properties) {
        if (each.type === 'ObjectProperty') add(keyName(each.key, each.computed), { node: each.value });
      }
    } else if (
      left.type === 'MemberExpression' &&
      (keyName(left.object) === 'exports' || isModuleExports(left.object))
    ) {
      add(keyName(left.property, left.computed), { node: right });
    }
  }
  return { named, stars };
}
