import type { Node, Program } from '@babel/types';
import { parseSource, readSource } from './parse.js';
import { createImportResolver, type ResolveImport } from './resolve-import.js';
import { type Scope, type Visit, walkScopes } from './scopes.js';

/** A parsed source file. */
export interface SourceModule {
  file: string;
  text: string;
  program: Program;
  top: Scope;
  /** The calls, assignments and uses of a module's own location. */
  visits: Visit[];
  /** The names that are assigned to anywhere in the file. */
  assigned: Set<string>;
}

export interface Modules {
  /** Parses each file once. */
  parse(file: string, text?: string): SourceModule;
  resolveImport: ResolveImport;
  /** What the working folder is taken to be. A path from it is unknown without one. */
  cwd: string | undefined;
}

const WANTED = /^(?:(?:Call|OptionalCall|New|Import|Assignment|Update)Expression|MetaProperty)$/;

function isWanted(node: Node): boolean {
  if (node.type === 'Identifier') return /^(?:__dirname|__filename|require|module)$/.test(node.name);
  return WANTED.test(node.type);
}

export function createModules(): Modules {
  const known = new Map<string, SourceModule>();
  const parse: Modules['parse'] = (file, given) => {
    let module = known.get(file);
    if (module) return module;
    const text = given ?? readSource(file);
    const program = parseSource(text, file);
    module = { file, text, program, ...walkScopes(program, isWanted), assigned: new Set() };
    for (const { node } of module.visits) {
      const target =
        node.type === 'AssignmentExpression' ? node.left : node.type === 'UpdateExpression' && node.argument;
      if (target && target.type === 'Identifier') module.assigned.add(target.name);
    }
    known.set(file, module);
    return module;
  };
  return { parse, resolveImport: createImportResolver(), cwd: process.cwd() };
}
