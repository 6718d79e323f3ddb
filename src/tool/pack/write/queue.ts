import { setImmediate } from 'node:timers/promises';

/** Work that ends in any order, and whose results are used in the order in which it began. */
export interface OrderedQueue {
  add<T>(work: T | Promise<T>, weight: number, use: (result: T) => void): void;
  /** A promise if the caller has to wait before it adds more. */
  room(): Promise<unknown> | undefined;
  drain(): Promise<void>;
}

interface Slot {
  weight: number;
  settled?: Promise<void>;
  use?: () => void;
}

/** How long the thread may go without a turn of the event loop, in which finished work and Ctrl-C are noticed. */
const TURN_MS = 5;

export function createQueue(capacity: number): OrderedQueue {
  const slots: Slot[] = [];
  let load = 0;
  let lastTurn = performance.now();

  function useReady(): void {
    for (let slot = slots[0]; slot?.use; slot = slots[0]) {
      slots.shift();
      load -= slot.weight;
      slot.use();
    }
  }

  async function waitUntil(isEnough: () => boolean): Promise<void> {
    await setImmediate();
    for (useReady(); !isEnough(); useReady()) await slots[0]?.settled;
    lastTurn = performance.now();
  }

  return {
    add(work, weight, use) {
      const slot: Slot = { weight };
      if (work instanceof Promise) {
        // A failure waits for its turn too, so that it reaches the caller and is never an unhandled rejection.
        slot.settled = work.then(
          (result) => {
            slot.use = () => use(result);
          },
          (error: unknown) => {
            slot.use = () => {
              throw error;
            };
          },
        );
      } else slot.use = () => use(work);
      slots.push(slot);
      load += weight;
      useReady();
    },
    room: () =>
      load > capacity || performance.now() - lastTurn > TURN_MS ? waitUntil(() => load <= capacity) : undefined,
    drain: () => waitUntil(() => slots.length === 0),
  };
}
