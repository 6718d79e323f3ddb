// A zip, tar.gz or tar file as a box.
import { openSync } from 'node:fs';
import { basename } from 'node:path';
import { createBox } from '../../runtime/box/box.js';
import type { FolderEntry } from '../../runtime/box/entry.js';
import { normalizeName } from '../../runtime/box/path.js';
import type { Box } from '../../runtime/box/types.js';
import type { Bytes } from '../../runtime/system/bytes.js';
import { boxError, codeOf, messageOf, printable, quote } from '../../runtime/system/errors.js';
import { statIfPresent, toPath } from '../../runtime/system/paths.js';
import { ARCHIVE_ENDING } from './names.js';
import { bytesUntilUnused, gunzipEach, slices, spool } from './spool.js';
import { tarMembers } from './tar.js';
import { archiveError, archiveTree, type Member } from './tree.js';
import { zipMembers } from './zip.js';

/** The last version seen of each archive. Every call on a box asks for its root, and unpacking takes long. */
const opened = new Map<string, { version: string; root: FolderEntry }>();

/** The content decides, as browsers and `tar -a` leave archives under the wrong ending. */
function membersOf(file: Bytes): Iterable<Member> {
  const magic = file.readSync(0, 4).toString('hex');
  if (/^504b0[357]0/.test(magic)) return zipMembers(file);
  if (!magic.startsWith('1f8b')) return tarMembers(file);
  return tarMembers(spool(file.label, (write) => gunzipEach(slices(file, 0, file.size), write)));
}

function readArchive(path: string): FolderEntry {
  try {
    return archiveTree(path, membersOf(bytesUntilUnused(openSync(path, 'r'), path)));
  } catch (error) {
    const cause = printable(messageOf(error).replace(/\.$/, ''));
    if ((error as NodeJS.ErrnoException).syscall)
      throw archiveError(path, `cannot be read: ${cause}`, 'Check the file');
    if (/^(?:ERR_ARCHIVE|E[A-Z]+)$/.test(codeOf(error) ?? '')) throw error;
    throw archiveError(path, `is damaged or cut short: ${cause}`);
  }
}

/** The content of the archive at an absolute path, as it is now. */
export function archiveRoot(path: string): FolderEntry {
  const stats = statIfPresent(path);
  if (!stats?.isFile()) {
    throw boxError(
      'ENOENT',
      `The archive ${quote(path)} ${stats ? 'is not a file' : 'does not exist'}. Check the path.`,
    );
  }
  const version = `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
  let known = opened.get(path);
  if (known?.version !== version) {
    known = { version, root: readArchive(path) };
    opened.set(path, known);
  }
  return known.root;
}

/** The box is named after the file, less its ending, unless `name` is given. */
export function archiveBox(file: string, options: { name?: string } = {}): Box {
  const path = toPath(file);
  const name = normalizeName(options.name ?? (basename(path).replace(ARCHIVE_ENDING, '') || '.'));
  archiveRoot(path);
  return createBox(name, 'disk', () => archiveRoot(path));
}
