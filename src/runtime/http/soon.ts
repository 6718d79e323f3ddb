/**
 * A value that is a promise only if it had to be waited for. Most requests find all they need in a cache, and
 * are answered in the tick in which they came.
 */
export type Soon<T> = T | Promise<T>;

export function after<T, Result>(value: Soon<T>, next: (value: T) => Soon<Result>): Soon<Result> {
  return value instanceof Promise ? value.then(next) : next(value);
}
