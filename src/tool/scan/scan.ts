import { realpathSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { normalizeName } from '../../runtime/box/path.js';
import { isFolder, sourcePlaces } from '../../runtime/find/places.js';
import { boxError, messageOf, printable, quote } from '../../runtime/system/errors.js';
import { type BoxCall, type CallSite, embeddedNames, findBoxCalls, isFindBox } from './calls.js';
import { exportedValue } from './evaluate.js';
import { exportsOf } from './exports.js';
import { createModules, type Modules } from './modules.js';
import { isInstalled, packageOf } from './packages.js';
import { readSource } from './parse.js';
import { sourceFiles } from './sources.js';

export interface ScanOptions {
  /** Files and folders to read. The default is the package that holds the working folder, less its tests and output. */
  src?: readonly string[] | undefined;
  /** The names of boxes that are taken care of in another way, and need no folder. */
  given?: readonly string[] | undefined;
}

export interface ScannedBox {
  name: string;
  dir: string;
  calls: CallSite[];
}

export interface ScanResult {
  boxes: ScannedBox[];
  /** The calls whose box could not be worked out, each with the flag that mends it. */
  warnings: string[];
}

export function describeSite({ file, line }: CallSite): string {
  return `${printable(relative('', file))}:${line}`;
}

/** Only files that mention findBox, or a name under which another file exports it, are parsed. */
function callsIn(files: string[], modules: Modules): BoxCall[] {
  const calls: BoxCall[] = [];
  const unread = new Set(files.map((file) => realpathSync.native(file)));
  for (let words = ['findBox']; words.length > 0; ) {
    const aliases: string[] = [];
    for (const file of unread) {
      const text = readSource(file);
      if (!words.some((word) => text.includes(word))) continue;
      unread.delete(file);
      const module = modules.parse(file, text);
      calls.push(...findBoxCalls(module, modules));
      for (const name of exportsOf(module).named.keys()) {
        if (name !== 'findBox' && isFindBox(exportedValue(module, name, modules)))
          aliases.push(name === 'default' ? 'import' : name);
      }
    }
    words = aliases;
  }
  return calls;
}

const isOnDisk = (place: string): boolean => place === 'disk' || place === 'cwd';

function placesOf(name: string, { file, from = file, dir, order = ['disk'] }: BoxCall): string[] {
  const onDisk = sourcePlaces(name, from, dir);
  const places = order.flatMap((place) => (place === 'cwd' ? [resolve(name)] : place === 'disk' ? onDisk : []));
  return places.length > 0 ? places : onDisk;
}

function nameOf(call: BoxCall): string | undefined {
  try {
    return call.name === undefined ? undefined : normalizeName(call.name);
  } catch (error) {
    throw boxError('EINVAL', `${describeSite(call)}: ${messageOf(error)}`);
  }
}

/** The generated module that holds each box, among files that are all imported. */
function embeddedIn(files: string[], modules: Modules): Map<string, string> {
  const generated = files.filter((file) => readSource(file).includes('embeddedBox'));
  return new Map(
    generated.flatMap((file) => embeddedNames(modules.parse(file), modules).map((name) => [name, file] as const)),
  );
}

/** `embedded` is from `embeddedIn`. From source those boxes answer before the disk does, so they are not packed. */
function boxesOf(calls: BoxCall[], given: readonly string[], embedded: ReadonlyMap<string, string>): ScanResult {
  const boxes = new Map<string, ScannedBox>();
  const warnings: string[] = [];
  const settled = given.map(normalizeName);
  for (const call of calls) {
    const name = nameOf(call);
    if (call.order?.every(isOnDisk) || (name !== undefined && settled.includes(name))) continue;
    const mend = `Pack its box with: -b ${printable(name ?? 'NAME')}=FOLDER`;
    if (call.doubt || name === undefined) {
      warnings.push(`${describeSite(call)}: findBox ${call.doubt}. ${mend}`);
      continue;
    }
    const places = placesOf(name, call);
    const dir = places.find(isFolder);
    const known = boxes.get(name);
    const site = { file: call.file, line: call.line };
    const holder = call.order?.includes('embedded') === false ? undefined : embedded.get(name);
    if (holder !== undefined) {
      if (dir === undefined || packageOf(holder)?.dir === packageOf(call.file)?.dir) continue;
      throw boxError(
        'ERR_BOX_CONFLICT',
        `Box ${quote(name)} is ${quote(dir)} at ${describeSite(call)}, but ${quote(holder)} embeds another of that name. Rename one of them.`,
      );
    }
    if (dir === undefined) {
      const message = `${describeSite(call)}: box ${quote(name)} has no folder at ${places.map(quote).join(' or ')}. ${mend}`;
      // A dependency may never make that call, and its code is not the user's to mend.
      if (!isInstalled(call.file)) throw boxError('ERR_BOX_NOT_FOUND', message);
      warnings.push(message);
    } else if (!known) boxes.set(name, { name, dir, calls: [site] });
    else if (realpathSync.native(known.dir) === realpathSync.native(dir)) known.calls.push(site);
    else {
      throw boxError(
        'ERR_BOX_CONFLICT',
        `Box ${quote(name)} is ${quote(known.dir)} at ${describeSite(known.calls[0] as CallSite)}, and ${quote(dir)} at ${describeSite(call)}. Rename one of them.`,
      );
    }
  }
  return { boxes: [...boxes.values()].sort((a, b) => (a.name < b.name ? -1 : 1)), warnings };
}

/** Reads the files once, for a build that asks with other given boxes for each target. `imported` are those that run. */
export function createScanner(
  imported: string[],
  others: string[],
  modules: Modules,
): (given: readonly string[]) => ScanResult {
  const calls = callsIn([...imported, ...others], modules);
  const embedded = embeddedIn(imported, modules);
  return (given) => boxesOf(calls, given, embedded);
}

/** Finds the `findBox` calls in source files, and the folder that each one reads when it runs from source. */
export async function scan({ src, given = [] }: ScanOptions = {}): Promise<ScanResult> {
  return createScanner([], sourceFiles(src), createModules())(given);
}
