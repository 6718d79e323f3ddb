// Of boxpack, an app that does not import the tool needs only the runtime.
import { dirname, resolve } from 'node:path';
import { isAtOrIn } from '../../../runtime/box/path.js';
import { statIfPresent } from '../../../runtime/system/paths.js';
import { namedModules } from '../../scan/imports.js';
import type { Package } from '../../scan/packages.js';
import { readSource } from '../../scan/parse.js';
import { exportedPaths } from '../../scan/resolve-import.js';
import { type Files, listFiles } from '../installed/files.js';
import { attempt } from '../installed/resolving.js';
import { pathsIn, type Reach } from './reach.js';

/** All go in, since a file that is loaded by a computed name may import any of them. */
const RUNTIME_EXPORTS = ['', 'http', 'update'];
const ALWAYS = /^(?:package\.json|licen[cs]e[^/]*)$/i;
/** The table of media types. */
export const RUNTIME_DEPENDENCY = 'mrmime';

export function isRuntimeAlone(item: Package, { files }: Reach): boolean {
  return item.name === 'boxpack' && !pathsIn(item, files).some((path) => /^(?:bin|dist\/tool)\//.test(path));
}

function runtimeFiles(item: Package, reach: Reach): Files {
  const entries = RUNTIME_EXPORTS.flatMap((name) => attempt(() => exportedPaths(item, name, ['node'])) ?? []);
  const files = new Set(entries);
  for (const file of files) {
    const specifiers = statIfPresent(file)?.isFile() ? [...namedModules(readSource(file))] : [];
    for (const each of specifiers) if (each.startsWith('.')) files.add(resolve(dirname(file), each));
  }
  const paths = pathsIn(item, [...files, ...reach.files]);
  const isWanted = (path: string): boolean => ALWAYS.test(path) || paths.some((each) => isAtOrIn(each, path));
  return listFiles(item.dir, (path, find) => (isWanted(path) ? find() : undefined));
}

/** It may be a checkout, which is no package of the app's workspace and holds much besides what is published. */
export function boxpackFiles(item: Package, reach: Reach, checksTypes: boolean): Files {
  if (!checksTypes && isRuntimeAlone(item, reach)) return runtimeFiles(item, reach);
  return listFiles(item.dir, (path, find) =>
    /^(?:bin|dist)(?:\/|$)/.test(path) || ALWAYS.test(path) ? find() : undefined,
  );
}
