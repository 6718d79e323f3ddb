// For a small file, the calls around reading and deflating cost more than the work, and the thread pool cannot take
// them over. So where there are many on disk, they are read ahead in batches, which this thread and a worker share.
import { availableParallelism } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { DiskFile } from '../../../runtime/box/disk-file.js';
import type { FileEntry } from '../../../runtime/box/entry.js';
import type { Soon, WholeFile } from './archive.js';
import { INLINE_DEFLATE } from './compress.js';
import type { Item } from './plan.js';
import { type Batch, filesOf, readBatch, type SmallFile } from './small-files.js';

export interface ReadAhead {
  covers(item: Item): boolean;
  /** The next of the items that it covers. Undefined if that has to be read in the usual way after all. */
  next(): Soon<WholeFile | undefined>;
  close(): Promise<unknown>;
}

const BATCH_FILES = 64;
/** How many batches may be read before their turn. */
const AHEAD = 24;
/** For fewer files, starting a worker and warming up its code take longer than it saves. */
const WORTH_A_WORKER = 4000;

/** Exactly what lies on disk: other entries may name a file there, and have other content. */
const isSmall = ({ entry }: Item): boolean =>
  entry instanceof DiskFile && entry.size > 0 && entry.size < INLINE_DEFLATE;

function smallFileOf({ entry }: Item, level: number): SmallFile {
  const { disk, size, mtimeMs, packing } = entry as DiskFile & FileEntry;
  return { path: disk.path, size, mtimeMs, level: packing?.level ?? level };
}

/** A batch that has been begun, here or in the worker. */
interface Slot {
  batch?: Batch;
  arrival?: Promise<void>;
}

async function* batchesOf(items: Item[], level: number, reusable: ReadonlySet<string>): AsyncGenerator<Batch, void> {
  const wantsWorker = items.length >= WORTH_A_WORKER && availableParallelism() > 1;
  const worker = wantsWorker ? (await import('./worker.js')).startWorker(reusable) : undefined;
  const slots: Slot[] = [];
  let taken = 0;
  const mayBegin = (): boolean => taken < items.length && slots.length < AHEAD;

  function nextFiles(): SmallFile[] {
    taken += BATCH_FILES;
    return items.slice(taken - BATCH_FILES, taken).map((item) => smallFileOf(item, level));
  }

  function feedWorker(): void {
    while (worker?.hasRoom() && mayBegin()) {
      const files = nextFiles();
      const slot: Slot = {};
      slot.arrival = worker.read(files).then((batch) => {
        slot.batch = batch ?? readBatch(files, reusable);
      });
      slots.push(slot);
    }
  }

  try {
    while (slots.length > 0 || mayBegin()) {
      feedWorker();
      const ready = slots[0]?.batch;
      if (ready) {
        slots.shift();
        yield ready;
      } else if (mayBegin()) {
        // Rather than wait for the worker, read a later batch, and then let its answers in.
        slots.push({ batch: readBatch(nextFiles(), reusable) });
        await setImmediate();
      } else await slots[0]?.arrival;
    }
  } finally {
    await worker?.stop();
  }
}

/** `items` are in the order in which they will be written. Undefined if too few of them are small to fill a batch. */
export function readAhead(items: Item[], level: number, reusable: () => ReadonlySet<string>): ReadAhead | undefined {
  const small = items.filter(isSmall);
  if (small.length < BATCH_FILES) return undefined;
  const batches = batchesOf(small, level, level === 0 ? new Set() : reusable());
  let files: (WholeFile | undefined)[] = [];
  async function firstOfNextBatch(): Promise<WholeFile | undefined> {
    files = filesOf((await batches.next()).value as Batch);
    return files.shift();
  }
  return {
    covers: isSmall,
    next: () => (files.length > 0 ? files.shift() : firstOfNextBatch()),
    close: () => batches.return(),
  };
}
