export interface Lru<K, V> {
  get(key: K): V | undefined;
  set(key: K, value: V, weight: number): void;
}

/** A cache that drops what was used least recently once the weights pass `capacity`. The newest value always stays. */
export function createLru<K, V>(capacity: number): Lru<K, V> {
  const slots = new Map<K, { value: V; weight: number }>();
  let total = 0;
  let newest: K | undefined;
  return {
    get(key) {
      const slot = slots.get(key);
      if (slot && key !== newest) {
        slots.delete(key);
        slots.set(key, slot);
        newest = key;
      }
      return slot?.value;
    },
    set(key, value, weight) {
      total += weight - (slots.get(key)?.weight ?? 0);
      slots.delete(key);
      slots.set(key, { value, weight });
      newest = key;
      for (const [oldest, slot] of slots) {
        if (total <= capacity || oldest === key) break;
        slots.delete(oldest);
        total -= slot.weight;
      }
    },
  };
}
