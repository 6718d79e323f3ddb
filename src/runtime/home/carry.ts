// What a package has written beside its code follows it, where an upgrade puts the package in another folder: pnpm has
// the version in the path, and what was a copy in a home of format 1 is a link now.
import { joinPath, parentOf } from '../box/path.js';
import { isDependency, type TreeItem } from '../cache/links.js';
import { pathUnder } from '../extract/inventory.js';
import { isReachable } from '../extract/tree.js';
import { nodeFs, nodePath } from '../system/builtins.js';
import { codeOf, quote } from '../system/errors.js';
import { look } from '../system/look.js';
import { notice } from '../system/notice.js';
import { statIfPresent } from '../system/paths.js';
import type { Written } from './written.js';

export type Entries = ReadonlyMap<string, TreeItem['entry']>;

const packageName = (path: string): string | undefined =>
  /(?:^|\/)node_modules\/((?:@[^/]+\/)?[^/.@][^/]*)$/.exec(path)?.[1];

/** The folder that has taken an old one's place: by a link at its path, by what has the path of a link to it, else by its name. */
function successorOf(old: string, entries: Entries, earlier: Written): string | undefined {
  const targetOf = (path: string): string | undefined => {
    const entry = entries.get(path);
    return entry?.kind === 'link' ? entry.target : entry?.kind === 'folder' ? path : undefined;
  };
  const name = packageName(old);
  if (targetOf(old) !== undefined || (name === undefined && isDependency(old))) return targetOf(old);
  const linked = [...earlier].flatMap(([path, marks]) => (marks.includes(`>${old}`) && targetOf(path)) || []);
  const arrived = [...entries].flatMap(([path, { kind }]) =>
    kind === 'folder' && name !== undefined && packageName(path) === name && !earlier.has(path) ? path : [],
  );
  return [linked, arrived].find((paths) => new Set(paths).size === 1)?.[0];
}

/** The renames that merge one folder into another, or undefined if any would replace something. */
function movesFor(home: string, from: string, to: string, entries: Entries): [string, string][] | undefined {
  const moves: [string, string][] = [];
  for (const name of nodeFs().readdirSync(pathUnder(home, from))) {
    if (name === 'node_modules') continue;
    const [source, target] = [`${from}/${name}`, joinPath(to, name)];
    const there = statIfPresent(pathUnder(home, target), 'lstatSync');
    if (!there && !entries.has(target)) {
      moves.push([source, target]);
      continue;
    }
    const areFolders =
      look(pathUnder(home, source))?.isDirectory() &&
      (there ? there.isDirectory() : entries.get(target)?.kind === 'folder');
    const inner = areFolders ? movesFor(home, source, target, entries) : undefined;
    if (!inner) return undefined;
    moves.push(...inner);
  }
  return moves;
}

/** Whether a folder can be made, or written to, through no link. */
function isOpen(home: string, path: string): boolean {
  const found = statIfPresent(pathUnder(home, path), 'lstatSync');
  return path === '' || (found ? found.isDirectory() && isReachable(home, path) : isOpen(home, parentOf(path)));
}

/** `left` are folders of earlier builds that still hold something, the deepest first. Gives whether anything moved. */
export function carryData(home: string, left: readonly string[], entries: Entries, earlier: Written): boolean {
  const fs = nodeFs();
  let hasMoved = false;
  for (const old of left) {
    const next = look(pathUnder(home, old))?.isDirectory() ? successorOf(old, entries, earlier) : undefined;
    const moves = next !== undefined && isOpen(home, next) ? movesFor(home, old, next, entries) : undefined;
    if (next !== undefined && !moves && !entries.has(old)) {
      notice(
        `left what was added to ${quote(pathUnder(home, old))}. This version has that folder at ${quote(next)}, where something is in its way.`,
      );
    }
    if (!moves?.length) continue;
    try {
      for (const [source, target] of moves) {
        fs.mkdirSync(nodePath().dirname(pathUnder(home, target)), { recursive: true });
        fs.renameSync(pathUnder(home, source), pathUnder(home, target));
      }
      notice(
        `moved what was added to ${quote(pathUnder(home, old))} to ${quote(next as string)}, where this version has that folder.`,
      );
    } catch (error) {
      // A volume stays where it is mounted.
      if (!['EBUSY', 'EXDEV'].includes(codeOf(error) ?? '')) throw error;
    }
    hasMoved = true;
  }
  return hasMoved;
}
