// A box's folder in `dir` holds generations, folders that are named by number. Only the highest counts:
//
//   7/challenge    random text, which a request has to quote. It is new in each generation, and whenever it is lost.
//   7/update.zip   the update, or in its place an empty file that says why there is none: `reset` or `outdated`
//
// A generation is filled under a temporary name and then renamed. No system renames a folder over one that holds
// files, so of two processes that make the same number one fails, with no lock that a kill could leave behind.

import { sha256 } from '../box/content.js';
import { nodeCrypto, nodeFs, nodePath } from '../system/builtins.js';
import { codeOf } from '../system/errors.js';
import { statIfPresent } from '../system/paths.js';
import { tryRemove } from '../system/remove.js';
import { clearLeftovers, renameOver, temporaryPath } from '../system/temporary.js';
import { flushFolder } from '../system/write.js';

const CHALLENGE = 'challenge';
export const UPDATE_FILE = 'update.zip';
const MARKS = ['reset', 'outdated'] as const;
type Mark = (typeof MARKS)[number];

export interface Generation {
  readonly sequence: number;
  readonly path: string;
  /** Undefined if it is lost or damaged. */
  readonly challenge: string | undefined;
}

/** The digest keeps apart names that a file system would not, and the start of the name is for people. */
export function storeFolder(dir: string, box: string): string {
  const hint = box.replace(/[^a-z\d]+/gi, '_').slice(0, 40);
  return nodePath().join(dir, `${hint}-${sha256(box).toString('hex', 0, 8)}`);
}

function sequencesIn(folder: string): number[] {
  try {
    const names = nodeFs().readdirSync(folder);
    return names.filter((name) => /^(?:0|[1-9]\d{0,14})$/.test(name)).map(Number);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw error;
  }
}

export function newestGeneration(folder: string): Generation | undefined {
  const sequence = Math.max(-1, ...sequencesIn(folder));
  if (sequence < 0) return undefined;
  const path = nodePath().join(folder, String(sequence));
  let text = '';
  try {
    text = nodeFs().readFileSync(nodePath().join(path, CHALLENGE), 'latin1');
  } catch {
    // The next signed request writes a new one.
  }
  return { sequence, path, challenge: /^[\da-f]{32}$/.test(text) ? text : undefined };
}

export function isSameGeneration(a: Generation | undefined, b: Generation | undefined): boolean {
  return a?.sequence === b?.sequence && a?.challenge === b?.challenge;
}

export function markOf({ path }: Generation): Mark | undefined {
  return MARKS.find((mark) => statIfPresent(nodePath().join(path, mark)));
}

function writeChallenge(path: string): void {
  nodeFs().writeFileSync(path, nodeCrypto().randomBytes(16).toString('hex'), { flush: true });
}

/** Removes the generations before `newest`, and what killed processes left. */
export function sweep(folder: string, newest: number): void {
  clearLeftovers(folder);
  for (const sequence of sequencesIn(folder)) {
    if (sequence < newest) tryRemove(nodePath().join(folder, String(sequence)));
  }
}

/** An empty folder in which to make a generation. The caller discards it. */
export function makeDraft(folder: string): string {
  const draft = temporaryPath(nodePath().join(folder, UPDATE_FILE));
  nodeFs().mkdirSync(draft, { recursive: true });
  return draft;
}

/** Makes a draft the generation that follows `last`. False if another got there first. */
export function commit(folder: string, draft: string, last: Generation | undefined): boolean {
  const sequence = last ? last.sequence + 1 : 0;
  const path = nodePath().join(folder, String(sequence));
  writeChallenge(nodePath().join(draft, CHALLENGE));
  flushFolder(draft);
  if (!isSameGeneration(newestGeneration(folder), last)) return false;
  try {
    renameOver(draft, path);
  } catch (error) {
    if (sequencesIn(folder).some((each) => each >= sequence)) return false;
    throw error;
  }
  flushFolder(folder);
  // The number is also free if, since the check above, others have both taken it and superseded it.
  const newest = Math.max(...sequencesIn(folder));
  sweep(folder, newest);
  return newest === sequence;
}

/** Commits a generation without an update. */
export function commitMark(folder: string, mark: Mark, last: Generation | undefined): boolean {
  const draft = makeDraft(folder);
  try {
    nodeFs().writeFileSync(nodePath().join(draft, mark), '', { flush: true });
    return commit(folder, draft, last);
  } finally {
    tryRemove(draft);
  }
}

/** The newest generation, which is made if there is none and gets a challenge if it has none. */
export function challengedGeneration(folder: string): Generation {
  const found = newestGeneration(folder);
  if (found?.challenge) return found;
  if (!found) commitMark(folder, 'reset', undefined);
  // A generation that is being swept away has lost its challenge too, but is no longer the newest.
  else if (isSameGeneration(found, newestGeneration(folder))) renewChallenge(found);
  return newestGeneration(folder) ?? challengedGeneration(folder);
}

function renewChallenge({ path }: Generation): void {
  const target = nodePath().join(path, CHALLENGE);
  if (!statIfPresent(path)?.isDirectory()) tryRemove(path);
  if (!statIfPresent(target)?.isFile()) tryRemove(target);
  nodeFs().mkdirSync(path, { recursive: true });
  const temporary = temporaryPath(target);
  writeChallenge(temporary);
  renameOver(temporary, target);
}
