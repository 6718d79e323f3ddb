import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import type { ParserPlugin } from '@babel/parser';
import type { Node, Program } from '@babel/types';
import { boxError, messageOf, printable, quote } from '../../runtime/system/errors.js';
import { decodeText } from '../../runtime/system/text.js';

export const SOURCE_FILE = /\.[cm]?[jt]sx?$/;

export function readSource(file: string): string {
  return decodeText(readFileSync(file));
}

/** The dialects that a file of this name may be in, the likeliest first. */
function dialects(file: string): ParserPlugin[][] {
  let bases: ParserPlugin[][] = [['jsx'], ['jsx', 'flow']];
  if (/\.[cm]?ts$/.test(file)) bases = [['typescript'], ['typescript', 'jsx']];
  if (file.endsWith('.tsx')) bases = [['typescript', 'jsx']];
  return bases.flatMap((base): ParserPlugin[][] => [
    [...base, 'decorators', 'decoratorAutoAccessors'],
    [...base, 'decorators-legacy'],
  ]);
}

export function parseSource(text: string, file: string): Program {
  // Loaded here, since a build of plain code parses nothing.
  const { parse } = createRequire(import.meta.url)('@babel/parser') as typeof import('@babel/parser');
  let first: unknown;
  for (const plugins of dialects(file)) {
    try {
      return parse(text, {
        sourceType: 'unambiguous',
        plugins: [...plugins, 'explicitResourceManagement', 'deprecatedImportAssert'],
        errorRecovery: true,
        attachComment: false,
        createImportExpressions: true,
        allowAwaitOutsideFunction: true,
        allowReturnOutsideFunction: true,
      }).program;
    } catch (error) {
      first ??= error;
    }
  }
  const cause = printable(messageOf(first));
  throw boxError('ERR_SOURCE_SYNTAX', `${quote(file)} cannot be parsed: ${cause}. Mend it, or name the boxes with -b.`);
}

export const lineOf = (node: Node): number => node.loc?.start.line ?? 0;

export const textOf = ({ text }: { text: string }, node: Node | null | undefined): string =>
  text.slice(node?.start ?? 0, node?.end ?? 0);

export function isWithin(node: Node, [start, end]: [number, number]): boolean {
  return (node.start ?? 0) >= start && (node.end ?? 0) <= end;
}
