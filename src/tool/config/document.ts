// What a config file holds, whatever its syntax, and how a fault in it is reported.
import { type BoxError, boxError, printable, quote } from '../../runtime/system/errors.js';

/** The keys and list positions that lead to a value. */
export type KeyPath = readonly (string | number)[];

export interface ConfigDocument {
  file: string;
  value: unknown;
  lineOf(path: KeyPath): number | undefined;
}

export function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

export function configError(file: string, line: number | undefined, message: string): BoxError {
  return boxError('ERR_CONFIG', `${printable(file)}${line === undefined ? '' : `:${line}`}: ${message}`);
}

function describePath(path: KeyPath): string {
  const parts = path.map((key, index) => (typeof key === 'number' ? `[${key}]` : index > 0 ? `.${key}` : key));
  return path.length === 0 ? 'the config' : quote(parts.join(''));
}

/** An error about a value. `what` goes on from the value's name. */
export function valueError(document: ConfigDocument, path: KeyPath, what: string): BoxError {
  return configError(document.file, document.lineOf(path), `${describePath(path)} ${what}`);
}
