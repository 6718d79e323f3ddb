// What can be known of a value without running the code, and what Node's path and URL functions make of such values.
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

/** Something from another module, such as `{ module: 'path', path: 'join' }`. The module itself has the path `''`. */
export interface Imported {
  module: string;
  path: string;
}

/** An object or an array. `get` gives null for a key that it surely lacks. */
export interface Fields {
  get(key: string): Value | null;
}

/** Undefined stands for a value that cannot be known. */
export type Value = string | URL | Imported | Fields | undefined;

export const REQUIRE: Imported = { module: '', path: 'require' };

/** `module.path` of something imported, else undefined. */
export function importedName(value: Value): string | undefined {
  return typeof value === 'object' && 'module' in value ? `${value.module}.${value.path}` : undefined;
}

export function fieldOf(value: Value, key: string): Value | null {
  if (typeof value !== 'object') return undefined;
  if (value instanceof URL) return key === 'href' ? value.href : key === 'pathname' ? fileURLToPath(value) : undefined;
  if ('get' in value) return value.get(key);
  if (value.path === '') return key === 'default' ? value : { module: value.module, path: key };
  return { module: value.module, path: `${value.path}.${key}` };
}

export function importMeta(file: string): Fields {
  const fields = new Map([
    ['url', pathToFileURL(file).href],
    ['filename', file],
    ['dirname', dirname(file)],
  ]);
  return { get: (key) => fields.get(key) };
}

/** The path that a value spells, as a path or as a `file:` URL. It may be relative. */
export function pathOf(value: Value | null): string | undefined {
  if (value instanceof URL) return fileURLToPath(value);
  if (typeof value !== 'string') return undefined;
  return value.startsWith('file:') && URL.canParse(value) ? fileURLToPath(value) : value;
}

/** The result of calling one of Node's functions with known arguments, in `file` and from the folder `cwd`. */
export function callResult(name: string | undefined, args: Value[], file: string, cwd: string | undefined): Value {
  const texts = args.map((arg) => (arg instanceof URL ? arg.href : arg));
  if (!texts.every((text) => typeof text === 'string')) return undefined;
  const [first = '', second] = texts;
  const absolute = (parts: string[]): string | undefined =>
    cwd !== undefined || parts.some(isAbsolute) ? resolve(cwd ?? '', ...parts) : undefined;
  switch (name) {
    case 'path.join':
    case 'path.posix.join':
      return join(...texts);
    case 'path.resolve':
      return absolute(texts);
    case 'path.dirname':
      return dirname(first);
    case '.process.cwd':
    case 'process.cwd':
      return cwd;
    case 'url.fileURLToPath':
      return pathOf(first);
    case 'url.pathToFileURL': {
      const path = absolute([first]);
      return path && pathToFileURL(path);
    }
    case 'module.createRequire':
      return pathOf(first) === file ? REQUIRE : undefined;
    case '.require.resolve':
      return first.startsWith('.') || isAbsolute(first) ? resolve(dirname(file), first) : undefined;
    case '.URL':
    case 'url.URL': {
      const url = URL.canParse(first, second) ? new URL(first, second) : undefined;
      return url?.protocol === 'file:' && url.host === '' && !/%2f|%(?![\da-f]{2})/i.test(url.pathname)
        ? url
        : undefined;
    }
    default:
      return undefined;
  }
}
