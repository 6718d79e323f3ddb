// From an archive's members, in whatever order and spelling, to a tree of files and folders.

import { CHUNK_SIZE, descend, type Entry, type FileEntry, type FolderEntry } from '../../runtime/box/entry.js';
import { isLitter, joinPath, normalizePath } from '../../runtime/box/path.js';
import type { Bytes } from '../../runtime/system/bytes.js';
import { type BoxError, boxError, quote } from '../../runtime/system/errors.js';

export type Member = { name: string; mode: number; mtimeMs: number } & (
  | { kind: 'folder' | 'special' }
  | { kind: 'file'; size: number; open(): { bytes: Bytes; offset: number } }
  | { kind: 'link' | 'hard link'; target: string }
);

interface Folder {
  kind: 'folder';
  mode: number;
  mtimeMs: number;
  parent: Folder | undefined;
  nodes: Map<string, Node>;
}

interface Link {
  kind: 'link';
  name: string;
  target: string;
  parent: Folder;
}

type Node = Folder | Link | FileEntry | { kind: 'special' };

const ABSOLUTE = /^(?:[\\/]|[a-z]:(?:[\\/]|$))/i;
const APPLE_DOUBLE = '00051607';
const MAX_HOPS = 40;

export function archiveError(archive: string, what: string, mend = 'Make the archive again'): BoxError {
  return boxError('ERR_ARCHIVE', `The archive ${quote(archive)} ${what}. ${mend}.`);
}

function fileOf(archive: string, { size, mode, mtimeMs, open }: Extract<Member, { kind: 'file' }>): FileEntry {
  function* chunksSync(start: number, end: number): Iterable<Buffer> {
    const { bytes, offset } = open();
    for (let at = start; at < end; at += CHUNK_SIZE) {
      const length = Math.min(CHUNK_SIZE, end - at);
      const chunk = bytes.readSync(offset + at, length);
      if (chunk.length < length) throw archiveError(archive, 'changed while it was read', 'Try again');
      yield chunk;
    }
  }
  return {
    kind: 'file',
    size,
    mode,
    mtimeMs,
    chunksSync,
    async *chunks(start, end) {
      yield* chunksSync(start, end);
    },
  };
}

/** What macOS adds for Finder's attributes. A file that only has such a name is the user's. */
function isFinderData(name: string, node: Node): boolean {
  if (name === '__MACOSX') return node.kind === 'folder';
  if (!name.startsWith('._') || node.kind !== 'file' || node.size < 4) return false;
  return Buffer.concat([...node.chunksSync(0, 4)]).toString('hex') === APPLE_DOUBLE;
}

/** A later member replaces an earlier one of its name, as in `tar x`. Whatever leads outside refuses the whole archive. */
export function archiveTree(archive: string, members: Iterable<Member>): FolderEntry {
  const root: Folder = { kind: 'folder', mode: 0o755, mtimeMs: 0, parent: undefined, nodes: new Map() };
  const links: Link[] = [];
  const refusal = (name: string, what: string, mend = 'Make the archive again without it'): BoxError =>
    archiveError(archive, `has ${quote(name)}, which ${what}`, mend);

  function partsOf(name: string): string[] {
    if (name.includes('\ufffd'))
      throw refusal(name, 'is not named in UTF-8', 'Make it again as a zip or a pax archive');
    const path = ABSOLUTE.test(name) ? undefined : normalizePath(name);
    if (path === undefined) throw refusal(name, 'lies outside it', 'Make the archive again with relative names');
    return path === '' ? [] : path.split('/');
  }

  function folderAt(parts: string[], { name, mtimeMs }: Member): Folder {
    return parts.reduce((parent, part) => {
      const node = parent.nodes.get(part) ?? { kind: 'folder', mode: 0o755, mtimeMs, parent, nodes: new Map() };
      if (node.kind !== 'folder') throw refusal(name, `needs the file or link ${quote(part)} to be a folder`);
      parent.nodes.set(part, node);
      return node;
    }, root);
  }

  function nodeOf(member: Member, parent: Folder): Node {
    if (member.kind === 'file') return fileOf(archive, member);
    if (!('target' in member)) return { kind: 'special' };
    const { name, target } = member;
    if (member.kind === 'link') return { kind: 'link', name, target, parent };
    const path = ABSOLUTE.test(target) ? undefined : normalizePath(target);
    if (path === undefined) throw refusal(name, `is a link out of it, to ${quote(target)}`);
    const first = path
      .split('/')
      .reduce<Node | undefined>((at, part) => (at as Folder | undefined)?.nodes?.get(part), root);
    if (!first || first.kind === 'folder')
      throw refusal(name, `is a hard link to ${quote(target)}, a file that it lacks`);
    return first.kind === 'link' ? { ...first, name, parent } : first;
  }

  function add(member: Member): void {
    const parts = partsOf(member.name);
    if (member.kind === 'folder') {
      Object.assign(folderAt(parts, member), { mode: member.mode, mtimeMs: member.mtimeMs });
      return;
    }
    const last = parts.pop();
    const parent = folderAt(parts, member);
    if (last === undefined || parent.nodes.get(last)?.kind === 'folder') throw refusal(member.name, 'is also a folder');
    const node = nodeOf(member, parent);
    if (node.kind === 'link') links.push(node);
    parent.nodes.set(last, node);
  }

  /** Follows a link part by part, as a file system would. Undefined where it leads nowhere. */
  function follow(link: Link, budget = { hops: MAX_HOPS }): Exclude<Node, Link> | undefined {
    const escapes = (): BoxError => refusal(link.name, `is a link out of it, to ${quote(link.target)}`);
    if (ABSOLUTE.test(link.target) || normalizePath(`${link.name}/../${link.target}`) === undefined) throw escapes();
    if (budget.hops-- <= 0) return undefined;
    let at: Exclude<Node, Link> | undefined = link.parent;
    for (const part of link.target.normalize('NFC').split(/[\\/]/)) {
      if (at?.kind !== 'folder') return undefined;
      if (part === '..' && !at.parent) throw escapes();
      const next: Node | undefined = part === '..' ? at.parent : part === '' || part === '.' ? at : at.nodes.get(part);
      at = next?.kind === 'link' ? follow(next, budget) : next;
    }
    return at;
  }

  /** As on disk, what cannot be in a box is an error only when it is looked at, so that a glob can exclude it. */
  function view(folder: Folder, path: string, above: Folder[]): FolderEntry {
    const isShown = (name: string, node: Node): boolean => !isLitter(name) && !isFinderData(name, node);
    function child(name: string): Entry | undefined {
      const found = folder.nodes.get(name);
      if (!found || !isShown(name, found)) return undefined;
      const node = found.kind === 'link' ? follow(found) : found;
      const unfit = (what: string): BoxError => refusal(joinPath(path, name), what, 'Exclude it, or remove it');
      if (!node) throw unfit('is a link that leads nowhere');
      if (node.kind === 'special') throw unfit('is a pipe or a device');
      if (node.kind === 'file') return node;
      if (node === folder || above.includes(node)) throw unfit('leads back to a folder that holds it');
      return view(node, joinPath(path, name), [...above, folder]);
    }
    const names = (): string[] => [...folder.nodes].filter((each) => isShown(...each)).map(([name]) => name);
    return { kind: 'folder', mode: folder.mode, mtimeMs: folder.mtimeMs, names, find: (rest) => descend(rest, child) };
  }

  for (const member of members) add(member);
  for (const link of links) follow(link);
  return view(root, '', []);
}
