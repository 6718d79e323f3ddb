// What a module or a payload file holds of each box. Nothing here depends on when, where or by whom the files were checked out.

import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { readAllSync, sha256Of } from '../../runtime/box/content.js';
import type { Entry } from '../../runtime/box/entry.js';
import { quote } from '../../runtime/system/errors.js';
import { isAtOrBelow } from '../../runtime/system/paths.js';
import type { Screen } from '../pack/secrets.js';
import { type Item, planItems, type Tree } from '../pack/write/plan.js';
import { asWritten, hasMark, isIntact, MARK_BYTES, MODULE_ENDING } from './stamp.js';

export interface Surroundings {
  screen: Screen;
  /** The real path of the output's folder. */
  outDir: string;
  /** The names of the files that an earlier run left there. */
  outNames: string[];
  warn(message: string): void;
}

/** This module's own files count even when damaged, or changed by a config that replaces text in them. */
function isGenerated(path: string, entry: Entry, outNames: string[]): boolean {
  if (entry.kind !== 'file' || !MODULE_ENDING.test(path) || entry.size < MARK_BYTES) return false;
  if (!hasMark(Buffer.concat([...entry.chunksSync(0, MARK_BYTES)]))) return false;
  return outNames.includes(basename(path)) || isIntact(asWritten(readAllSync(entry)));
}

/** A box's files and folders, without generated modules, which would otherwise go stale by being written. */
export function planBox(tree: Tree, { screen, outDir, outNames, warn }: Surroundings): Item[] {
  const leftOut: string[] = [];
  const admit: Screen['admit'] = (_, path, entry, parent) => {
    const isModule = isGenerated(path, entry, outNames);
    if (isModule) warn(`${quote(path)} in box ${quote(tree.name)} is a generated module, and was left out.`);
    if (!isModule && screen.admit(tree, path, entry, parent)) return true;
    leftOut.push(path);
    return false;
  };
  const isForOutput = ({ path, entry }: Item): boolean =>
    leftOut.some((other) => other.startsWith(`${path}/`)) ||
    (entry.disk !== undefined && isAtOrBelow(outDir, entry.disk.realPath));

  // Backwards, what a folder holds comes just before it. One that holds only output is not there before the first run.
  const kept: Item[] = [];
  for (const item of planItems([tree], { epochMs: 0, admit }).reverse()) {
    const isEmpty = (): boolean => item.path !== '' && !kept.at(-1)?.path.startsWith(`${item.path}/`);
    if (item.entry.kind === 'file') kept.push(item);
    else if (!isEmpty() || !isForOutput(item)) kept.push({ ...item, mtimeMs: 0 });
  }
  return kept.reverse();
}

export function sizeOf(items: readonly Item[]): { files: number; bytes: number } {
  const sizes = items.flatMap(({ entry }) => (entry.kind === 'file' ? entry.size : []));
  return { files: sizes.length, bytes: sizes.reduce((sum, size) => sum + size, 0) };
}

/** Stands for all that decides a box's payload, except which zlib deflates it. */
export function digestOf(items: readonly Item[], level: number): string {
  const hash = createHash('sha256');
  for (const { tree, path, entry, mode, mtimeMs } of items) {
    const content = entry.kind === 'file' ? [entry.packing?.level ?? level, sha256Of(entry).toString('hex')] : [];
    hash.update(JSON.stringify([tree, path, mode, mtimeMs, ...content]));
  }
  return hash.digest('hex');
}
