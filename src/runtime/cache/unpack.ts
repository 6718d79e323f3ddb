// Writes many new files at once, into folders that nobody else knows of yet. For a large app, on every core.
import type { FileEntry, FolderEntry } from '../box/entry.js';
import { writeUnseen } from '../extract/file.js';
import { openPayload, type Payload } from '../payload/payload.js';
import { packedOf } from '../payload/stored.js';
import { nodeFs, nodeOs } from '../system/builtins.js';
import { type FileBytes, fileBytes } from '../system/bytes.js';
import { progressLine } from '../system/notice.js';

export interface Unpacking {
  /** Each before what it holds. */
  folders: string[];
  files: [place: string, file: FileEntry][];
  /** For a tree that other users have to read, whatever the umask. */
  setsFolderModes?: boolean | undefined;
  /** For the start of an app, which has the terminal to itself. */
  showsProgress?: boolean | undefined;
  /** Called now and then. */
  onProgress?: (() => void) | undefined;
}

/** What it takes to have other threads help. */
export interface Crew {
  payload: Payload;
  /** Code that calls `helpToUnpack`. */
  script(): string;
}

/** What the threads share. */
interface Board {
  /** Whether the folders are there, the number of the next batch, then the state of each batch. */
  signs: Int32Array;
  /** The inode and ctime of each file. */
  stamps: Float64Array;
}

interface Order extends Board {
  fd: number;
  digest: string;
  /** Each file's place, tree and path in that, all parted by NUL. */
  files: string;
}

/** As a package manager leaves them, since tools copy their own files into the user's project, modes and all. */
export const FOLDER_MODE = 0o755;
export const mirroredMode = (file: FileEntry): number => (file.mode & 0o755) | 0o400;

const READY = 0;
const NEXT = 1;
const FIRST_BATCH = 2;
const DONE = 1;
const FAILED = 2;
const BATCH = 32;
/** A thread takes about as long to start as this many small files take to write. */
const FILES_FOR_A_THREAD = 500;
/** This many bytes take as long as one more file. */
const BYTES_AS_A_FILE = 16_000;
const MOST_THREADS = 7;

function writeBatch(batch: number, { stamps }: Board, fileAt: (at: number) => [string, FileEntry]): void {
  for (let at = batch * BATCH; at < Math.min((batch + 1) * BATCH, stamps.length / 2); at++) {
    const [place, file] = fileAt(at);
    const { ino, ctimeMs } = writeUnseen(place, file, mirroredMode(file));
    stamps[2 * at] = ino;
    stamps[2 * at + 1] = ctimeMs;
  }
}

/** Takes batches until none is left. One that fails is left to the main thread, which then has the error to show. */
function takeBatches(
  board: Board,
  fileAt: (at: number) => [string, FileEntry],
  onBatch?: (share: number) => void,
): void {
  const { signs } = board;
  const count = signs.length - FIRST_BATCH;
  for (let batch = Atomics.add(signs, NEXT, 1); batch < count; batch = Atomics.add(signs, NEXT, 1)) {
    try {
      writeBatch(batch, board, fileAt);
      Atomics.store(signs, FIRST_BATCH + batch, DONE);
    } catch {
      Atomics.store(signs, FIRST_BATCH + batch, FAILED);
      return;
    } finally {
      Atomics.notify(signs, FIRST_BATCH + batch);
    }
    onBatch?.(batch / count);
  }
}

/** What a helping thread does. It reads the very file that the main one has verified. */
export function helpToUnpack(): void {
  const order = process.getBuiltinModule('node:worker_threads').workerData as Order;
  const payload = openPayload(fileBytes(order.fd, ''));
  if (payload?.trailer.root.sha256.toString('hex') !== order.digest) return;
  const trees = new Map(payload.trees.map(({ name }) => [name, payload.tree(name) as FolderEntry]));
  const parts = order.files.split('\0');
  Atomics.wait(order.signs, READY, 0);
  takeBatches(order, (at) => {
    const [place, tree, path] = parts.slice(3 * at, 3 * at + 3) as [string, string, string];
    return [place, trees.get(tree)?.find(path) as FileEntry];
  });
}

function startThreads({ payload, script }: Crew, { files }: Unpacking, board: Board): void {
  const work = files.reduce((sum, [, { size }]) => sum + 1 + size / BYTES_AS_A_FILE, 0);
  const wanted = Math.min(Math.floor(work / FILES_FOR_A_THREAD), MOST_THREADS);
  const count = wanted && Math.min(wanted, nodeOs().availableParallelism() - 1);
  if (count === 0) return;
  const keyOf = (file: FileEntry): string | undefined =>
    packedOf(file)?.table.keyText(packedOf(file)?.slot as number, 0);
  const workerData: Order = {
    ...board,
    fd: (payload.bytes as FileBytes).fd,
    digest: payload.trailer.root.sha256.toString('hex'),
    files: files.map(([place, file]) => `${place}\0${keyOf(file)}`).join('\0'),
  };
  try {
    const { Worker } = process.getBuiltinModule('node:worker_threads');
    // With streams of its own, so that it does not make the app's before their time.
    const options = { eval: true, workerData, env: {}, execArgv: [], stdout: true, stderr: true };
    for (let started = 0; started < count; started++) new Worker(script(), options).on('error', () => {}).unref();
  } catch {
    // Where threads are not allowed, this one does it all.
  }
}

/** Waits for the batches that other threads have taken, and gives those that were not written. */
function unfinished({ signs }: Board): number[] {
  const count = signs.length - FIRST_BATCH;
  const taken = Atomics.exchange(signs, NEXT, count);
  return Array.from({ length: count }, (_, batch) => batch).filter((batch) => {
    if (batch < taken) Atomics.wait(signs, FIRST_BATCH + batch, 0);
    return Atomics.load(signs, FIRST_BATCH + batch) !== DONE;
  });
}

/** Gives the inode and ctime of each file. Whether it throws or not, no thread is writing afterwards. */
export function unpack(job: Unpacking, crew: Crew | undefined): Float64Array {
  const fs = nodeFs();
  const { folders, files } = job;
  const board = {
    signs: new Int32Array(new SharedArrayBuffer(4 * (FIRST_BATCH + Math.ceil(files.length / BATCH)))),
    stamps: new Float64Array(new SharedArrayBuffer(16 * files.length)),
  };
  const fileAt = (at: number): [string, FileEntry] => files[at] as [string, FileEntry];
  const show = progressLine('Unpacking', job.showsProgress);
  if (crew) startThreads(crew, job, board);
  try {
    for (const folder of folders) {
      fs.mkdirSync(folder, FOLDER_MODE);
      if (job.setsFolderModes) fs.chmodSync(folder, FOLDER_MODE);
      show(0);
    }
  } catch (error) {
    unfinished(board);
    throw error;
  } finally {
    Atomics.store(board.signs, READY, 1);
    Atomics.notify(board.signs, READY);
  }
  takeBatches(board, fileAt, (share) => {
    show(share);
    job.onProgress?.();
  });
  const left = unfinished(board);
  show();
  for (const batch of left) {
    for (const [place] of files.slice(batch * BATCH, (batch + 1) * BATCH)) fs.rmSync(place, { force: true });
    writeBatch(batch, board, fileAt);
  }
  return board.stamps;
}
