// The settings of one box, and the checks on them that a schema cannot make.
import { dirname, join, resolve } from 'node:path';
import { isLitter, normalizeName, normalizePath } from '../../runtime/box/path.js';
import { packageRoot } from '../../runtime/find/places.js';
import { type BoxError, quote } from '../../runtime/system/errors.js';
import { type ConfigDocument, type KeyPath, keysAt, valueAt, valueError } from './document.js';
import { readDocument } from './read.js';

type OneOrMore<T> = T | T[];
type ByGlob<T> = T | Record<string, T>;
type WrittenText = string | { package?: string; env?: string };

interface WrittenBox {
  from?: OneOrMore<string>;
  base?: string;
  prefix?: string;
  include?: OneOrMore<string>;
  exclude?: OneOrMore<string>;
  replace?: OneOrMore<{ files: OneOrMore<string>; find: string; with: WrittenText }>;
  level?: ByGlob<number>;
  mode?: ByGlob<string>;
  mtime?: string | number;
  targets?: OneOrMore<string>;
  pack?: boolean;
}

export type WrittenBoxes = Record<string, null | OneOrMore<string> | OneOrMore<WrittenBox>>;

export interface Replacement {
  files: string[];
  find: string;
  /** Asked only when the box is opened, so that a variable that one box lacks stops no other. */
  text(): string;
}

export interface BoxSettings {
  name: string;
  /** The config's folder, from which `from` and `base` start. */
  dir: string;
  from: string[];
  base: string | undefined;
  prefix: string;
  include: string[];
  exclude: string[];
  replace: Replacement[];
  levels: [glob: string, level: number][];
  modes: [glob: string, mode: number][];
  mtimeMs: number | undefined;
  targets: string[];
  pack: boolean;
  /** An error at the line of one of this box's keys. */
  fault(key: string, what: string): BoxError;
}

export function listOf<T>(value: OneOrMore<T> | undefined): T[] {
  return value === undefined ? [] : Array.isArray(value) ? value : [value];
}

/** A path as written on any system, from the config's folder. */
export function pathFrom(dir: string, path: string): string {
  return resolve(dir, path.replaceAll('\\', '/'));
}

/** In the order of the file, as the last glob that matches wins. */
function byGlob<T extends string | number>(value: ByGlob<T> | undefined, order: string[]): [string, T][] {
  if (typeof value !== 'object') return value === undefined ? [] : [['**', value]];
  return Object.entries(value).sort(([a], [b]) => order.indexOf(a) - order.indexOf(b));
}

/** NaN for a day or an hour that there is not. */
function timeOf(time: string | number): number {
  if (typeof time === 'number') return time * 1000;
  const [day = '', clock = '00:00'] = time.split(/[T ]/);
  if (!new Date(day).toJSON()?.startsWith(day)) return Number.NaN;
  return Date.parse(`${day}T${clock}${/[Z+-]/.test(clock) ? '' : 'Z'}`);
}

function textOf(document: ConfigDocument, path: KeyPath, text: WrittenText): string {
  if (typeof text === 'string') return text;
  if (text.env !== undefined) {
    const value = process.env[text.env];
    if (typeof value === 'string') return value;
    throw valueError(document, path, `needs the environment variable ${quote(text.env)}. Set it.`);
  }
  const manifest = join(packageRoot(dirname(document.file)), 'package.json');
  const field = text.package as string;
  const value = (readDocument(manifest).value as Record<string, unknown> | null)?.[field];
  if (typeof value === 'string') return value;
  throw valueError(document, path, `needs text in the field ${quote(field)} of ${quote(manifest)}. Add it.`);
}

function settingsOf(document: ConfigDocument, path: KeyPath, name: string, box: WrittenBox): BoxSettings {
  const fault = (key: string, what: string): BoxError => {
    const isSpeltOut = valueAt(document.value, [...path, key]) !== undefined;
    return valueError(document, isSpeltOut ? [...path, key] : path, what);
  };
  const prefix = normalizePath(box.prefix ?? '');
  if (prefix === undefined || prefix.split('/').some(isLitter)) {
    throw fault('prefix', 'is not a folder that a box can hold. Use a path such as static/v1.');
  }
  const mtimeMs = box.mtime === undefined ? undefined : timeOf(box.mtime);
  if (Number.isNaN(mtimeMs)) throw fault('mtime', 'is not a time that exists. Write it as YEAR-MONTH-DAY.');
  const reshaping = Object.keys(box).find((key) => !['from', 'targets', 'pack'].includes(key));
  if (box.pack === false && reshaping) {
    throw fault(reshaping, 'cannot apply with pack: false, as an executable reads such a box as it lies. Remove one.');
  }
  const modes = byGlob(box.mode, keysAt(document, [...path, 'mode']));
  return {
    name,
    dir: dirname(document.file),
    from: listOf(box.from ?? name),
    base: box.base,
    prefix,
    include: listOf(box.include),
    exclude: listOf(box.exclude),
    replace: listOf(box.replace).map((each, index) => {
      const at = [...path, 'replace', ...(Array.isArray(box.replace) ? [index] : []), 'with'];
      return { files: listOf(each.files), find: each.find, text: () => textOf(document, at, each.with) };
    }),
    levels: byGlob(box.level, keysAt(document, [...path, 'level'])),
    modes: modes.map(([glob, mode]) => [glob, Number.parseInt(mode.slice(-3), 8)]),
    mtimeMs,
    targets: listOf(box.targets),
    pack: box.pack ?? true,
    fault,
  };
}

function nameOf(document: ConfigDocument, key: string): string {
  try {
    return normalizeName(key);
  } catch {
    throw valueError(
      document,
      ['boxes', key],
      "is not a box name. Use one such as 'templates', with the path in 'from'.",
    );
  }
}

export function boxSettings(document: ConfigDocument, written: WrittenBoxes): Map<string, BoxSettings[]> {
  const boxes = new Map<string, BoxSettings[]>();
  for (const [key, value] of Object.entries(written)) {
    const name = nameOf(document, key);
    const path = ['boxes', key];
    if (boxes.has(name)) throw valueError(document, path, `names the box ${quote(name)} again. Keep one.`);
    const items = listOf<string | WrittenBox>(value ?? {});
    const isPaths = typeof items[0] === 'string';
    const forms = (isPaths ? [{ from: items }] : items) as WrittenBox[];
    const isList = !isPaths && Array.isArray(value);
    const hidden = forms.findIndex((_, index) => index > 0 && forms[index - 1]?.targets === undefined);
    if (hidden > 0) {
      const mend = "Give each form its 'targets', or list several sources in one 'from'.";
      throw valueError(document, [...path, hidden], `is never used, as the form before it is for all targets. ${mend}`);
    }
    boxes.set(
      name,
      forms.map((form, index) => settingsOf(document, isList ? [...path, index] : path, name, form)),
    );
  }
  return boxes;
}

/** The form of a box for a target such as `linux-x64`. With no target, only a form that is for all will do. */
export function formFor(forms: BoxSettings[], target: string | undefined): BoxSettings | undefined {
  const isFor = (each: string): boolean => each === target || each === target?.split('-')[0];
  return forms.find(({ targets }) => targets.length === 0 || targets.some(isFor));
}
