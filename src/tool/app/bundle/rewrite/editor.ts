// One source file as it is rewritten: the edits so far, and what has been learnt of it.

import type { Node } from '@babel/types';
import { createEvaluator, type Evaluate } from '../../../scan/evaluate.js';
import type { Modules, SourceModule } from '../../../scan/modules.js';
import { isWithin } from '../../../scan/parse.js';

export interface Rewrite {
  text: string;
  /** How the file reaches for things beside it, if it does. */
  reach: string | undefined;
  /** The files that it starts as workers or children. */
  started: string[];
  /** The packages that it locates with `require.resolve`. */
  located: string[];
  /** The lines at which what it loads or starts is computed. */
  computed: number[];
  /** Whether it hands a package its location, by which that looks for the app's package.json. */
  needsManifest: boolean;
  /** The ranges of its text that the rewriting has seen to, and that need no file on disk. */
  settled: [start: number, end: number][];
}

interface Edit {
  start: number;
  end: number;
  text: string;
}

export interface Editor {
  module: SourceModule;
  result: Rewrite;
  /** The working folder is the user's, and so unknown. */
  evaluate: Evaluate;
  /** A source file's place as code, as `BundleNotes` defines it. */
  placeOf(file: string): string;
  replace(node: Node, text: string, end?: number): void;
  isReplaced(node: Node): boolean;
  /** Adds a statement before the file's first, once. */
  prepend(statement: string): void;
  /** A name that nothing else in the file has. */
  freshName(): string;
  settle(node: Node): void;
  reaches(node: Node, how: string): void;
  finish(): Rewrite;
}

export function unchanged(text: string): Rewrite {
  return { text, reach: undefined, started: [], located: [], computed: [], needsManifest: false, settled: [] };
}

/** No edit adds or removes a line. */
function applyEdits(source: string, edits: Edit[]): string {
  let text = '';
  let at = 0;
  for (const { start, end, text: replacement } of edits.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
    text += source.slice(at, start) + replacement + source.slice(start, end).replace(/[^\n]/g, '');
    at = end;
  }
  return text + source.slice(at);
}

export function createEditor(module: SourceModule, modules: Modules, placeOf: (file: string) => string): Editor {
  const result = unchanged(module.text);
  const edits: Edit[] = [];
  const prelude = new Set<string>();
  let names = 0;
  return {
    module,
    result,
    evaluate: createEvaluator(module, { ...modules, cwd: undefined }),
    placeOf: (file) => JSON.stringify(placeOf(file)),
    replace: (node, text, end = node.end ?? 0) => void edits.push({ start: node.start ?? 0, end, text }),
    isReplaced: (node) => edits.some(({ start, end }) => isWithin(node, [start, end])),
    prepend: (statement) => void prelude.add(statement),
    freshName: () => `__boxpackRequire${names++}`,
    settle: (node) => void result.settled.push([node.start ?? 0, node.end ?? 0]),
    reaches(node, how) {
      if (!result.settled.some((range) => isWithin(node, range))) result.reach ??= how;
    },
    finish() {
      const first = module.program.body[0]?.start ?? 0;
      return {
        ...result,
        text: applyEdits(module.text, [...edits, { start: first, end: first, text: [...prelude].join('') }]),
      };
    },
  };
}
