// What a config file holds, whatever its syntax, and how a fault in it is reported.
import { type BoxError, boxError, printable, quote } from '../../runtime/system/errors.js';

/** The keys and list positions that lead to a value. */
export type KeyPath = readonly (string | number)[];

export interface ConfigDocument {
  file: string;
  value: unknown;
  /** `value` with what it loses: each object is a Map in the order of the file, and each number the text that spells it. */
  spelling: unknown;
  lineOf(path: KeyPath): number | undefined;
}

export function valueAt(root: unknown, path: KeyPath): unknown {
  const child = (value: unknown, key: string | number): unknown =>
    value instanceof Map ? value.get(key) : (value as Record<string | number, unknown> | null)?.[key];
  return path.reduce(child, root);
}

export function spellingAt(document: ConfigDocument, path: KeyPath): unknown {
  return valueAt(document.spelling, path);
}

/** The keys of an object in the order of the file. JavaScript puts those that are whole numbers first. */
export function keysAt(document: ConfigDocument, path: KeyPath): string[] {
  const spelling = spellingAt(document, path);
  return spelling instanceof Map ? [...spelling.keys()] : [];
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
