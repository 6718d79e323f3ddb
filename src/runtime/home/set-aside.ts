// What is in the way of a build's dependencies, and was not written by a start, is moved and never removed.
import { LOG_ENDINGS } from '../extract/database.js';
import { pathUnder } from '../extract/inventory.js';
import { nodeFs, nodePath } from '../system/builtins.js';
import { codeOf, quote } from '../system/errors.js';
import { look } from '../system/look.js';
import { notice, someOf } from '../system/notice.js';
import { removeTree } from '../system/remove.js';
import { inMark } from './owner.js';

export interface Shelf {
  /** A file of a build that was changed. */
  changed(path: string): void;
  /** Something that was added. */
  inTheWay(path: string): void;
  /** Says what has been moved. */
  report(): void;
}

function move(from: string, to: string): void {
  const fs = nodeFs();
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    fs.cpSync(from, to, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
    removeTree(from);
  }
}

/** Each thing keeps its path, under the first numbered folder where that is free. */
function freePlace(home: string, path: string, shelf: string): string {
  for (let number = 1; ; number++) {
    const place = pathUnder(inMark(home, 'set-aside', `${shelf}-${number}`), path);
    try {
      nodeFs().mkdirSync(nodePath().dirname(place), { recursive: true });
      if (['', ...LOG_ENDINGS].every((ending) => !look(place + ending))) return place;
    } catch (error) {
      if (!['EEXIST', 'ENOTDIR'].includes(codeOf(error) ?? '')) throw error;
    }
  }
}

/** With a database go its logs. */
function shelve(home: string, path: string, shelf: string): void {
  const [from, to] = [pathUnder(home, path), freePlace(home, path, shelf)];
  const logs = look(from)?.isFile() ? LOG_ENDINGS.filter((ending) => look(from + ending)?.isFile()) : [];
  for (const ending of ['', ...logs]) move(from + ending, to + ending);
}

export function openShelf(home: string): Shelf {
  const [changed, added]: [string[], string[]] = [[], []];
  const where = quote(inMark(home, 'set-aside'));
  return {
    changed(path) {
      shelve(home, path, 'changed');
      changed.push(path);
    },
    inTheWay(path) {
      shelve(home, path, 'added');
      added.push(path);
    },
    report() {
      if (changed.length > 0)
        notice(`undid a change to the app's dependencies, at ${someOf(changed)}. What was there is in ${where}.`);
      if (added.length > 0)
        notice(`moved ${someOf(added)} to ${where}: it would have taken the place of the app's own code.`);
    },
  };
}
