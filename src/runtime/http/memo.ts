/** How many results are kept, and of how long a text: clients choose the keys. */
const MOST_RESULTS = 2000;
const LONGEST_KEY = 256;

/** Remembers what a pure function gives for the few values that come with request after request. */
export function memoize<Key extends string | number, Result>(compute: (key: Key) => Result): (key: Key) => Result {
  const results = new Map<Key, Result>();
  return (key) => {
    let result = results.get(key);
    if (result !== undefined) return result;
    result = compute(key);
    if (results.size >= MOST_RESULTS) results.clear();
    if (typeof key === 'number' || key.length <= LONGEST_KEY) results.set(key, result);
    return result;
  };
}
