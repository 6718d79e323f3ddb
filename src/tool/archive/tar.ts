// The members of a tar file, each read where it lies.
import { Header } from 'tar';
import type { Bytes } from '../../runtime/system/bytes.js';
import { paxRecords } from './pax.js';
import { archiveError, type Member } from './tree.js';

const BLOCK = 512;
const LARGEST_EXTENSION = 16 << 20;

/** What the headers before a member say in place of its own. */
interface Overrides {
  path?: string | undefined;
  linkpath?: string | undefined;
  size?: number | undefined;
  mtime?: Date | undefined;
  isSparse?: boolean;
}

function paxOverrides(archive: string, content: Buffer): Overrides {
  const records = paxRecords(content);
  if (!records) throw archiveError(archive, 'has a damaged pax header');
  const [path, linkpath, size, mtime] = ['path', 'linkpath', 'size', 'mtime'].map((key) => records.get(key));
  return {
    ...(path && { path }),
    ...(linkpath && { linkpath }),
    ...(size && { size: Number(size) }),
    ...(mtime && { mtime: new Date(Number(mtime) * 1000) }),
    isSparse: [...records.keys()].some((key) => key.startsWith('GNU.sparse.')),
  };
}

function overridesIn(archive: string, type: Header['type'], content: Buffer): Overrides {
  const name = (): string => content.toString().replace(/\0.*/s, '');
  if (type === 'NextFileHasLongPath' || type === 'OldGnuLongPath') return { path: name() };
  if (type === 'NextFileHasLongLinkpath') return { linkpath: name() };
  return type === 'GlobalExtendedHeader' ? {} : paxOverrides(archive, content);
}

export function* tarMembers(tar: Bytes): Iterable<Member> {
  let overrides: Overrides = {};
  for (let at = 0; ; ) {
    const block = tar.readSync(at, BLOCK);
    const header = block.length === BLOCK ? new Header(block) : undefined;
    if (header?.nullBlock) return;
    if (!header?.cksumValid) {
      if (at === 0)
        throw archiveError(tar.label, 'is not a zip, a tar.gz or a tar file', 'Make it again as one of these');
      throw archiveError(tar.label, header ? 'is damaged' : 'is cut short');
    }
    const { type } = header;
    const isExtension = /ExtendedHeader|Long/.test(type);
    const hasContent = !/^(?:Directory|(?:Symbolic)?Link)$/.test(type);
    const size = hasContent ? ((isExtension ? undefined : overrides.size) ?? header.size ?? 0) : 0;
    const offset = at + BLOCK;
    at = offset + Math.ceil(size / BLOCK) * BLOCK;
    if (!Number.isSafeInteger(size) || size < 0 || (isExtension && size > LARGEST_EXTENSION)) {
      throw archiveError(tar.label, 'is damaged');
    }
    if (at > tar.size) throw archiveError(tar.label, 'is cut short');
    if (isExtension) {
      overrides = { ...overrides, ...overridesIn(tar.label, type, tar.readSync(offset, size)) };
      continue;
    }
    const { path = header.path, linkpath = header.linkpath, mtime = header.mtime, isSparse } = overrides;
    overrides = {};
    const name = String(path);
    const isFolder = type === 'Directory' || type === 'GNUDumpDir' || /[\\/]$/.test(name);
    const mode = (header.mode ?? 0) & 0o777 || (isFolder ? 0o755 : 0o644);
    const common = { name, mode, mtimeMs: mtime?.getTime() || 0 };
    if (isSparse || type === 'SparseFile') {
      throw archiveError(tar.label, 'has a sparse file', 'Make the archive again without --sparse');
    }
    if (isFolder) yield { ...common, kind: 'folder' };
    else if (type === 'SymbolicLink') yield { ...common, kind: 'link', target: String(linkpath) };
    else if (type === 'Link') yield { ...common, kind: 'hard link', target: String(linkpath) };
    else if (/^(?:Old|Contiguous)?File$/.test(type))
      yield { ...common, kind: 'file', size, open: () => ({ bytes: tar, offset }) };
    else if (type !== 'TapeVolumeHeader') yield { ...common, kind: 'special' };
  }
}
