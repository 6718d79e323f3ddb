// Makes a folder hold some items and nothing else, and seals it. Processes that do so at once need no lock, as all
// write the same.
import type { Stats } from 'node:fs';
import type { FileEntry } from '../box/entry.js';
import { joinPath } from '../box/path.js';
import { hasMode, holds, writeNew, writeUnseen } from '../extract/file.js';
import { type Item, pathUnder } from '../extract/inventory.js';
import { assertDistinct } from '../extract/names.js';
import { listFolder, look, makeFolder, removeTree } from '../extract/tree.js';
import { runSync } from '../extract/work.js';
import { nodeFs, nodePath } from '../system/builtins.js';
import { clearLeftovers, renameOver, temporaryPath } from '../system/temporary.js';
import { readSeal, type Seal, vouchesFor, writeSeal } from './seal.js';

export interface Mirror {
  /** For errors. */
  box: string;
  root: string;
  sealPath: string;
  /** Stands for the content. A seal with another id vouches for nothing. */
  id: string;
  /** Whether what another user owns or can write counts as wrong. */
  isPrivate: boolean;
  /** Whether something that was added may stay for now. The next run then looks again. */
  spares?: ((path: string) => boolean) | undefined;
}

/** As a package manager leaves them, since tools copy their own files into the user's project, modes and all. */
const FOLDER_MODE = 0o755;

export function mirroredMode(file: FileEntry): number {
  return (file.mode & 0o755) | 0o400;
}

function isTrusted({ isPrivate }: Mirror, found: Stats): boolean {
  const uid = process.geteuid?.();
  return !isPrivate || uid === undefined || (found.uid === uid && !(found.mode & 0o022));
}

function mendFolder(mirror: Mirror, path: string, found: Stats | undefined): void {
  if (found?.isDirectory() && isTrusted(mirror, found)) {
    if (process.platform !== 'win32' && (found.mode & 0o700) !== 0o700) nodeFs().chmodSync(path, FOLDER_MODE);
    return;
  }
  try {
    if (found?.isDirectory()) runSync(removeTree(path));
    else if (found) nodeFs().unlinkSync(path);
  } catch (error) {
    // Another process may have mended it first.
    const now = look(path);
    if (now && !(now.isDirectory() && isTrusted(mirror, now))) throw error;
  }
  makeFolder(path, FOLDER_MODE);
}

/** Gives the file as it was when it was known to be right, which is `found` itself if it needed no mending. */
function mendFile(mirror: Mirror, path: string, found: Stats | undefined, file: FileEntry): Stats | undefined {
  const mode = mirroredMode(file);
  // Through a second hard link, a file can be changed from outside the tree.
  const isRight = (now: Stats | undefined): boolean =>
    now?.nlink === 1 && isTrusted(mirror, now) && hasMode(now, mode) && runSync(holds(path, now, file));
  if (isRight(found)) return found;
  // Beside the tree, not in it: the app never sees it, and all leftovers are in one folder.
  const temporary = temporaryPath(mirror.root);
  runSync(writeNew(temporary, file, mode));
  try {
    if (found?.isDirectory()) runSync(removeTree(path));
    renameOver(temporary, path);
  } catch (error) {
    nodeFs().rmSync(temporary, { force: true });
    // Windows does not replace an addon that another process has written and loaded meanwhile.
    if (!isRight(look(path))) throw error;
  }
  return look(path);
}

function stamp(stamps: Float64Array, index: number, found: Stats | undefined): void {
  stamps[2 * index] = found?.ino ?? 0;
  stamps[2 * index + 1] = found?.ctimeMs ?? 0;
}

/** A tree that is not there yet is written under a temporary name, with one rename for all. False if another run won. */
function writeWhole(root: string, items: readonly Item[], stamps: Float64Array): boolean {
  const fs = nodeFs();
  const staged = temporaryPath(root);
  try {
    fs.mkdirSync(staged, FOLDER_MODE);
    for (const [at, { path, entry }] of items.entries()) {
      if (entry.kind === 'folder') fs.mkdirSync(pathUnder(staged, path), FOLDER_MODE);
      else stamp(stamps, at + 1, writeUnseen(pathUnder(staged, path), entry, mirroredMode(entry)));
    }
    for (const [at, { path, entry }] of items.entries()) {
      if (entry.kind === 'folder') stamp(stamps, at + 1, look(pathUnder(staged, path)));
    }
    renameOver(staged, root);
    stamp(stamps, 0, look(root));
    return true;
  } catch (error) {
    fs.rmSync(staged, { recursive: true, force: true });
    if (look(root)) return false;
    throw error;
  }
}

/** Gives the paths at which something was there and wrong. */
function mend(mirror: Mirror, items: readonly Item[], seal: Seal | undefined, stamps: Float64Array): string[] {
  const undone: string[] = [];
  const changedFolders = new Map<number, string>();
  for (let index = 0; index <= items.length; index++) {
    const { path = '', entry } = index === 0 ? {} : (items[index - 1] as Item);
    const target = pathUnder(mirror.root, path);
    const found = look(target);
    if (seal && vouchesFor(seal, index, found)) stamp(stamps, index, found);
    else if (entry?.kind === 'file') {
      const right = mendFile(mirror, target, found, entry);
      if (found && found !== right) undone.push(path);
      stamp(stamps, index, right);
    } else {
      mendFolder(mirror, target, found);
      changedFolders.set(index, path);
    }
  }
  const wanted = new Set(items.map((item) => item.path));
  for (const [index, path] of changedFolders) {
    const target = pathUnder(mirror.root, path);
    const added = listFolder(target)
      .map((child) => ({ ...child, name: joinPath(path, child.name.normalize('NFC')) }))
      .filter(({ name }) => !wanted.has(name));
    const unwanted = added.filter(({ name }) => !mirror.spares?.(name));
    for (const child of unwanted) runSync(removeTree(child.path));
    undone.push(...unwanted.map(({ name }) => name));
    stamp(stamps, index, unwanted.length === added.length ? look(target) : undefined);
  }
  return undone;
}

/** `items` are in the same order for the same id. Gives the paths of what had been changed or added, and is undone. */
export function mirrorItems(mirror: Mirror, items: readonly Item[]): string[] {
  const { box, root, sealPath, id } = mirror;
  const parent = nodePath().dirname(root);
  clearLeftovers(parent);
  assertDistinct(box, items, nodePath().dirname(sealPath));
  const stamps = new Float64Array(2 * (items.length + 1));
  const isNew = !look(root) && writeWhole(root, items, stamps);
  const undone = isNew ? [] : mend(mirror, items, readSeal(sealPath, id), stamps);
  writeSeal(sealPath, id, ['', ...items.map((item) => item.path)], stamps);
  return undone;
}
