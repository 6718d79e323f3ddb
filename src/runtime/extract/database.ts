// SQLite and its like keep new rows in a log beside a database, and play over it whatever log they find there. So the
// two are written together or not at all, and neither is taken from the other.
import { withOpenFile } from '../payload/file.js';
import { statIfPresent } from '../system/paths.js';

export const SQLITE_HEADER = 'SQLite format 3\0';
export const LOG_ENDINGS = ['-wal', '-journal', '-shm', '.wal'];
const LOG = /(?<=[^/\\])(?:-wal|-journal|-shm|\.wal)$/;

/** The path of the database whose log a path would be. */
export const databaseOf = (path: string): string | undefined => (LOG.test(path) ? path.replace(LOG, '') : undefined);

/** Whether a file on disk is the log of a database that is there. */
export function isLiveLog(target: string): boolean {
  const database = databaseOf(target);
  return database !== undefined && !!statIfPresent(database)?.isFile();
}

/** Whether a file holds more than its own bytes show. */
export function hasPendingLog(target: string): boolean {
  return LOG_ENDINGS.some((ending) => ending !== '-shm' && statIfPresent(target + ending, 'lstatSync')?.size);
}

export function isSqlite(target: string): boolean {
  return withOpenFile(target, (file) => file.readSync(0, 16).toString('latin1') === SQLITE_HEADER);
}
