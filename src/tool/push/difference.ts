// Compares the tree that is wanted with the two that the server has: the packed one and the one it serves.

import { digestOf, digestOfSync } from '../../runtime/box/digest.js';
import { CHUNK_SIZE, type FileEntry } from '../../runtime/box/entry.js';
import { parentOf } from '../../runtime/box/path.js';
import type { Change } from '../../runtime/update/changes.js';
import { kindOf, type Line, type Lines } from '../../runtime/update/listing.js';
import type { Item } from '../pack/write/plan.js';

/** Sorted paths. A folder is listed, with a `/` at its end, only where no path below it is. */
export interface Difference {
  added: string[];
  changed: string[];
  removed: string[];
}

/** One content that the packed box lacks. */
export interface Content {
  /** The first file that has it. */
  item: Item & { entry: FileEntry };
  sha256: string;
  /** Whether the server has it already. */
  isKnown: boolean;
}

export interface UpdatePlan {
  changes: Change[];
  /** A change of kind `stored` gives its place in this list. */
  contents: Content[];
}

type IsSame = (line: Line, other: Line | undefined) => boolean;

export interface Wanted {
  items: Map<string, Item>;
  lines: Lines;
  /** Whether one of `lines` is met by a line of the server. */
  isSame: IsSame;
}

/** Times do not count, as each checkout and each build gives new ones. */
const hasSameContent: IsSame = (line, other) => other?.[3] === line[3] && kindOf(line) === kindOf(other);

export async function wantedTree(planned: Item[]): Promise<Wanted> {
  const items = new Map(planned.filter(({ path }) => path !== '').map((item) => [item.path, item]));
  const lines: Lines = new Map();
  for (const { path, entry, mode, mtimeMs } of items.values()) {
    // A large file is read without blocking, so that Ctrl-C is noticed.
    const digest = entry.kind === 'file' ? (entry.size > CHUNK_SIZE ? digestOf : digestOfSync)(entry) : null;
    lines.set(path, [path, mode, mtimeMs, await digest]);
  }
  const isSame: IsSame = (line, other) => {
    if (other?.[3] !== line[3]) return false;
    const { entry } = items.get(line[0]) as Item;
    if (entry.kind === 'file' && entry.packing?.fixedMode) return line[1] === other[1];
    // A file on Windows has no run bit to compare.
    return process.platform === 'win32' || hasSameContent(line, other);
  };
  return { items, lines, isSame };
}

function spell(lines: Line[]): string[] {
  const parents = new Set(lines.map(([path]) => parentOf(path)));
  return lines
    .filter(([path]) => !parents.has(path))
    .map(([path, , , sha256]) => (sha256 === null ? `${path}/` : path))
    .sort();
}

export function differenceOf(wanted: Lines, served: Lines, isSame = hasSameContent): Difference {
  const isAlike = (a: Line, b: Line | undefined): boolean => b !== undefined && (a[3] === null) === (b[3] === null);
  const [added, changed]: [Line[], Line[]] = [[], []];
  for (const [path, line] of wanted) {
    if (!isAlike(line, served.get(path))) added.push(line);
    else if (!isSame(line, served.get(path))) changed.push(line);
  }
  const removed = [...served.values()].filter((line) => !isAlike(line, wanted.get(line[0])));
  return { added: spell(added), changed: spell(changed), removed: spell(removed) };
}

export function isEmpty({ added, changed, removed }: Difference): boolean {
  return added.length + changed.length + removed.length === 0;
}

export function planUpdate({ items, lines, isSame }: Wanted, packed: Lines, served: Lines): UpdatePlan {
  const known = new Set([...served.values()].map((line) => line[3]));
  const sources = new Map<string | null, { kind: 'stored' | 'packed'; from: string }>();
  const plan: UpdatePlan = { changes: [], contents: [] };
  for (const [path, , , sha256] of packed.values()) {
    sources.set(sha256, { kind: 'packed', from: path });
    const parent = parentOf(path);
    // What is below a folder goes with it.
    const isTopmost = parent === '' || lines.get(parent)?.[3] === null;
    if (!lines.has(path) && isTopmost) plan.changes.push({ path, kind: 'removed' });
  }
  for (const [path, line] of lines) {
    if (isSame(line, packed.get(path))) continue;
    // What this push leaves as it is keeps its time.
    const now = served.get(path);
    const [, mode, mtimeMs, sha256] = now && isSame(line, now) ? now : line;
    if (sha256 === null) {
      plan.changes.push({ path, kind: 'folder', mode, mtimeMs });
      continue;
    }
    let source = sources.get(sha256);
    if (!source) {
      source = { kind: 'stored', from: String(plan.contents.length) };
      sources.set(sha256, source);
      plan.contents.push({ item: items.get(path) as Content['item'], sha256, isKnown: known.has(sha256) });
    }
    plan.changes.push({ path, ...source, mode, mtimeMs });
  }
  return plan;
}
