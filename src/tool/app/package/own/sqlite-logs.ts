// A SQLite database that was not closed has part of its content in a log beside it. The two go in together or not at
// all: the database alone is old or torn, and the log alone would be played over whatever database the app makes.
import { basename, dirname } from 'node:path';
import { rootOf } from '../../../../runtime/box/box.js';
import { diskBox } from '../../../../runtime/box/disk.js';
import type { Entry, FolderEntry } from '../../../../runtime/box/entry.js';
import { SQLITE_HEADER } from '../../../../runtime/extract/database.js';
import type { Files } from '../../installed/files.js';
import { DATABASE } from './left-out.js';

const SIDE_FILE = /-(?:wal|journal|shm)$/;
const LOG_MAGIC = /^(?:377f068[23]|d9d505f920a163d7)/;

function headOf(entry: Entry | undefined): Buffer {
  return Buffer.concat(entry?.kind === 'file' ? [...entry.chunksSync(0, Math.min(entry.size, 16))] : []);
}

/** SQLite may keep a log that it is done with, cut to nothing or with its header zeroed. */
const holdsChanges = (log: Entry | undefined): log is Entry => headOf(log).some((byte) => byte !== 0);

interface Place {
  folder: FolderEntry;
  names: ReadonlySet<string>;
}

function sibling({ folder, names }: Place, name: string): Entry | undefined {
  return names.has(name) ? folder.find(name) : undefined;
}

/** An encrypted database has no header, but its log has. */
function isDatabase(place: Place, name: string): boolean {
  return (
    DATABASE.test(name) ||
    headOf(sibling(place, name)).toString('latin1') === SQLITE_HEADER ||
    ['-wal', '-journal'].some((ending) => LOG_MAGIC.test(headOf(sibling(place, name + ending)).toString('hex')))
  );
}

/** Changes `files` and `leftOut` to keep that rule, and gives the paths of the logs that go in. */
export function pairLogs(files: Files, leftOut: Map<string, string>): string[] {
  const places = new Map<string, Place>();
  function placeAt(dir: string): Place {
    const folder = places.get(dir)?.folder ?? rootOf(diskBox(dir, { name: 'package' }));
    const place = places.get(dir) ?? { folder, names: new Set(folder.names()) };
    places.set(dir, place);
    return place;
  }

  const logs = new Map<string, Entry>();
  for (const [path, entry] of files) {
    if (entry.kind !== 'file' || !entry.disk) continue;
    const [place, name] = [placeAt(dirname(entry.disk.realPath)), basename(entry.disk.realPath).normalize('NFC')];
    if (SIDE_FILE.test(name) && isDatabase(place, name.replace(SIDE_FILE, ''))) {
      files.delete(path);
      leftOut.set(path, "SQLite's working file");
    }
    for (const ending of ['-wal', '-journal']) {
      const log = sibling(place, name + ending);
      if (holdsChanges(log) && isDatabase(place, name)) logs.set(path + ending, log);
    }
  }
  for (const [path, log] of logs) {
    files.set(path, log);
    leftOut.delete(path);
  }
  return [...logs.keys()];
}
