import { createLru } from '../system/lru.js';
import type { Soon } from './soon.js';

/** Gives the bytes kept under `key`, and makes them if there are none. Keys name content, so nothing goes stale. */
export type BodyCache = (key: string, make: () => Promise<Buffer>) => Soon<Buffer>;

const CAPACITY = 32 << 20;

/** A small Buffer may keep alive the whole pool slab that it was cut from. */
const LEAST_WEIGHT = 8 << 10;

export function createBodyCache(): BodyCache {
  const bodies = createLru<string, Buffer>(CAPACITY);
  const underWay = new Map<string, Promise<Buffer>>();

  return (key, make) => {
    const ready = bodies.get(key) ?? underWay.get(key);
    if (ready) return ready;
    const making = make()
      .then((body) => {
        bodies.set(key, body, Math.max(body.length, LEAST_WEIGHT));
        return body;
      })
      .finally(() => underWay.delete(key));
    underWay.set(key, making);
    return making;
  };
}
